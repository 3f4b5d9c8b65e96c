"""Sixteen single-precision numbers in one vector register: a whole bicubic patch.

numba vectorises only loops, so these few operations are written as LLVM instructions. LLVM splits
them on processors with narrower registers.
"""

import math
from collections.abc import Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

__all__: list[str] = []

WIDTH = 16
_LOG_TWO = 0.693359375  # its leading bits, whose multiples a float holds exactly
_FLOAT, _INDEX = ir.FloatType(), ir.IntType(32)
_VECTOR = ir.VectorType(_FLOAT, WIDTH)


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


_LANES = _Lanes()


def _shuffled(builder: Any, first: Any, second: Any, order: Sequence[int]) -> Any:
    mask = ir.Constant(ir.VectorType(_INDEX, len(order)), list(order))
    return builder.shuffle_vector(first, second, mask)


def _pointer(context: Any, builder: Any, signature: Any, values: Any, width: int) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    return builder.bitcast(
        builder.gep(data, [values[1]]), ir.VectorType(_FLOAT, width).as_pointer()
    )


@intrinsic
def load(typing: Any, array: Any, start: Any) -> Any:
    """Sixteen numbers from a flat float32 array. Its bounds are not checked."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_pointer(context, builder, signature, values, WIDTH), align=4)

    return _LANES(array, types.intp), build


@intrinsic
def store(typing: Any, array: Any, start: Any, lanes: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _pointer(context, builder, signature, values, WIDTH), align=4)
        return context.get_dummy_value()

    return types.none(array, types.intp, _LANES), build


@intrinsic
def tiled(typing: Any, array: Any, start: Any) -> Any:
    """Four numbers from the array, as abcd abcd abcd abcd."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        four = builder.load(_pointer(context, builder, signature, values, 4), align=4)
        return _shuffled(builder, four, four, [0, 1, 2, 3] * 4)

    return _LANES(array, types.intp), build


def _rearrangement(order: Sequence[int]) -> Any:
    def rearranged(typing: Any, lanes: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return _shuffled(builder, values[0], values[0], order)

        return _LANES(_LANES), build

    return intrinsic(rearranged)


# From abcd abcd abcd abcd: aaaa bbbb cccc dddd, and each of the four in every lane.
repeated = _rearrangement([lane // 4 for lane in range(WIDTH)])
all_a, all_b, all_c, all_d = (_rearrangement([lane] * WIDTH) for lane in range(4))


@intrinsic
def filled(typing: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        one = builder.insert_element(ir.Constant(_VECTOR, None), values[0], _INDEX(0))
        return _shuffled(builder, one, one, [0] * WIDTH)

    return _LANES(types.float32), build


@intrinsic
def times(typing: Any, first: Any, second: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.fmul(*values)

    return _LANES(_LANES, _LANES), build


@intrinsic
def times_plus(typing: Any, first: Any, second: Any, third: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        product = builder.fmul(values[0], values[1], flags=["contract"])
        return builder.fadd(product, values[2], flags=["contract"])

    return _LANES(_LANES, _LANES, _LANES), build


@intrinsic
def exponential(typing: Any, lanes: Any) -> Any:
    """Within 2e-7, for powers from -80 to 80. Any other, or NaN, is taken as one of those."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def every(value: float, kind: Any = _VECTOR) -> Any:
            return ir.Constant(kind, [value] * WIDTH)

        def scaled_plus(first: Any, second: Any, third: Any) -> Any:
            product = builder.fmul(first, second, flags=["contract"])
            return builder.fadd(product, third, flags=["contract"])

        power, wholes = values[0], ir.VectorType(_INDEX, WIDTH)
        for sense, limit in (("<", every(80.0)), (">", every(-80.0))):
            power = builder.select(builder.fcmp_ordered(sense, power, limit), power, limit)
        # The nearest power of 2, with the bias of a float's exponent.
        biased = builder.fptosi(scaled_plus(power, every(1 / math.log(2)), every(127.5)), wholes)
        twos = builder.fsub(builder.sitofp(biased, _VECTOR), every(127.0))
        for part in (_LOG_TWO, math.log(2) - _LOG_TWO):
            power = scaled_plus(twos, every(-part), power)
        series = every(1 / math.factorial(7))
        for order in range(6, -1, -1):
            series = scaled_plus(series, power, every(1 / math.factorial(order)))
        return builder.fmul(
            series, builder.bitcast(builder.shl(biased, every(23, wholes)), _VECTOR)
        )

    return _LANES(_LANES), build


@intrinsic
def totals(typing: Any, first: Any, second: Any, third: Any, fourth: Any) -> Any:
    """The sum of each argument's lanes. Four together take half the instructions of four apart."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def folded(one: Any, other: Any, run: int, count: int) -> Any:
            lower = [lane // run * 2 * run + lane % run for lane in range(count)]
            halves = (lower, [lane + run for lane in lower])
            return builder.fadd(*(_shuffled(builder, one, other, half) for half in halves))

        a, b, c, d = values
        sums = folded(folded(a, b, 8, 16), folded(c, d, 8, 16), 4, 16)
        sums = folded(sums, sums, 2, 8)
        sums = builder.fpext(folded(sums, sums, 1, 4), ir.VectorType(ir.DoubleType(), 4))
        parts = [builder.extract_element(sums, _INDEX(lane)) for lane in range(4)]
        return context.make_tuple(builder, signature.return_type, parts)

    return types.UniTuple(types.float64, 4)(_LANES, _LANES, _LANES, _LANES), build
