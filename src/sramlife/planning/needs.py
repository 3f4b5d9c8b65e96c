"""What each stage depends on. A stage is given these settings and cannot read any other."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from sramlife.cell.metrics import METRICS
from sramlife.failure.population import BLOCK
from sramlife.planning.code_hash import file_hash, template_hash
from sramlife.planning.preflight import Resolved
from sramlife.results import plain
from sramlife.spice.technology import Technology


@dataclass(frozen=True)
class Needs:
    keys: tuple[str, ...] = ()
    stages: tuple[str, ...] = ()
    optional: tuple[str, ...] = ()  # stages that it uses if they are on
    templates: tuple[str, ...] = ()
    values: dict[str, Any] = field(default_factory=dict)  # resolved from the config or from files
    chunks: tuple["Chunks", ...] = ()

    def __add__(self, other: "Needs") -> "Needs":
        return Needs(
            self.keys + other.keys,
            self.stages + other.stages,
            self.optional + other.optional,
            self.templates + other.templates,
            self.values | other.values,
            self.chunks + other.chunks,
        )


@dataclass(frozen=True)
class Chunks:
    rule: str
    needs: Needs
    total: int
    size: int
    key: str  # the setting to name if there are too many


def _keys(text: str) -> tuple[str, ...]:
    return tuple(text.split())


SIMULATES = Needs(_keys("cell simulator"), ("technology",))
DC_TEMPLATES = ("butterfly", "read_levels", "closed_cell")
DC_CELL = SIMULATES + Needs(("temperature",), templates=DC_TEMPLATES)
WHOLE_CELL = DC_CELL + Needs(("read",), templates=("read",))
COLUMN = Needs(
    _keys(
        "array.rows clock bitline.resistance bitline.capacitance bitline.lead bitline.driver_size"
    ),
    templates=("column",),
)
WIRE = Needs(
    _keys(
        "clock bitline.pitch bitline.width bitline.thickness bitline.resistance "
        "bitline.capacitance bitline.lead"
    )
)


def _tables(r: Resolved) -> Needs:
    audit = _keys("tables.voltage_tolerance tables.current_tolerance tables.audit_samples seed")
    return Needs(audit, ("tables",)) if r.settings.engine == "tables" else Needs()


def _limited(names: list[str]) -> Needs:
    """The cell, with read settings only if a transient is among the metrics."""
    return WHOLE_CELL if any(METRICS[name].transient for name in names) else DC_CELL


def _constants(r: Resolved, *groups: str) -> Needs:
    return Needs(
        values={"constants": plain({group: r.constants.groups[group] for group in groups})}
    )


def _mission(r: Resolved) -> Needs:
    closed_form = any(phase["workload"] for phase in r.phases)
    keys = _keys("array seed clock.write_cycles") if closed_form else ()
    return Needs(keys, ("activity",), values={"phases": r.phases})


def technology(r: Resolved) -> Needs:
    frozen = TypeAdapter(Technology).dump_python(r.technology, mode="json")
    return Needs(_keys("cell simulator"), templates=("device",), values={"technology": frozen})


def netlists(r: Resolved) -> Needs:
    templates = (*DC_TEMPLATES, "read", "write", "column")
    comments = {name: template_hash(name, with_comments=True) for name in templates}
    return (
        Needs(_keys("cell temperature read"), ("technology",), values={"comments": comments})
        + COLUMN
    )


def cell(r: Resolved) -> Needs:
    return WHOLE_CELL + Needs(templates=("write",))


def tables(r: Resolved) -> Needs | None:
    needs = DC_CELL + Needs(
        ("tables",), templates=("device",), values={"length_sigma": r.length_sigma}
    )
    return needs if r.settings.engine == "tables" else None


def montecarlo(r: Resolved) -> Needs:
    sizes, drawn = r.settings.montecarlo, Needs(_keys("variation seed"))
    chunks = [
        Chunks(
            "montecarlo_chunk",
            WHOLE_CELL + drawn,
            sizes.samples,
            sizes.chunk_size,
            "montecarlo.chunk_size",
        )
    ]
    needs = Needs(_keys("limits cell temperature"), ("technology",)) + drawn
    if r.settings.engine == "tables" and sizes.table_samples:
        limits = tuple(
            f"limits.{name}"
            for name in type(r.settings.limits).model_fields
            if not METRICS[name].transient
        )
        streamed = DC_CELL + drawn + Needs((*limits, "tables.audit_samples"), ("tables",))
        size = -(-sizes.table_chunk_size // BLOCK) * BLOCK
        chunks.append(
            Chunks(
                "table_chunk", streamed, sizes.table_samples, size, "montecarlo.table_chunk_size"
            )
        )
        needs += DC_CELL + _tables(r)
    return needs + Needs(chunks=tuple(chunks))


def boundary(r: Resolved) -> Needs:
    metric = r.settings.boundary.metric
    return _limited([metric]) + Needs(("boundary", "variation", f"limits.{metric}"))


def read_margin(r: Resolved) -> Needs:
    keys = _keys(
        "temperature read_margin variation.sigma_vth variation.sigma_fin variation.avt seed"
    )
    return SIMULATES + Needs(keys, templates=("read_levels", "device"))


def yield_(r: Resolved) -> Needs:
    return (
        _limited(list(r.settings.limits.active()))
        + _tables(r)
        + Needs(_keys("limits variation seed yield array"))
    )


def activity(r: Resolved) -> Needs:
    keys, trace = _keys("array clock.write_cycles workload.trace"), r.settings.workload.trace
    if trace:
        return Needs(keys, values={"trace": file_hash(Path(trace))})
    return Needs(_keys("array clock.write_cycles workload seed"))


def currents(r: Resolved) -> Needs:
    return SIMULATES + COLUMN + Needs(_keys("currents seed"), values={"ranges": r.current_ranges})


def mars(r: Resolved) -> Needs:
    return Needs(_keys("mars seed"), ("currents",))


def em(r: Resolved) -> Needs:
    physics = _keys(
        "em.initial_stress em.via em.temperature_rise em.width_sigma em.capacitance_sigma "
        "em.failure_rise seed"
    )
    die = {"length": r.technology.length, "length_sigma": r.length_sigma}
    lines = WIRE + _mission(r) + Needs(physics, ("mars",), values=die)
    one_array = (
        lines
        + _constants(r, "korhonen")
        + Needs(values={"recovery": r.constants["black"]["recovery"]})
    )
    chunks = Chunks(
        "em_chunk", one_array, r.settings.em.arrays, r.settings.em.chunk_size, "em.chunk_size"
    )
    mix = _keys("workload.read workload.write workload.idle workload.duty_mean workload.duty_sigma")
    return (
        one_array
        + _constants(r, "korhonen", "black")
        + Needs(("em.horizon", "array", *mix), chunks=(chunks,))
    )


def field_(r: Resolved) -> Needs:
    own = r.settings.field
    needs = _constants(r, "gate_tddb") + Needs(
        _keys("field.log field.duty field.accuracy field.repeats seed"),
        values={
            "vdd": own.vdd or r.technology.vdd,
            "temperature": r.settings.temperature if own.temperature is None else own.temperature,
        },
    )
    if not own.log:
        return needs
    files = [file_hash(Path(path)) for path in (own.log, own.sensor_log) if path]
    return needs + Needs(
        _keys("field.reading field.sensor_log cell"), ("technology",), values={"files": files}
    )


def ageing(r: Resolved) -> Needs | None:
    exponents = [r.constants[kind]["time_exponent"] for kind in ("nbti", "pbti")]
    own = Needs(_keys("limits variation"), ("activity",), values={"exponents": exponents})
    wanted = {"wearout", "test_regions"} - set(r.settings.skip)
    return _limited(list(r.settings.limits.active())) + _tables(r) + own if wanted else None


def _wear(r: Resolved, *left_out: str) -> Needs:
    values = {
        "layout": r.layout and r.layout.model_dump(mode="json"),
        "length_sigma": r.length_sigma,
    }
    calibration = ("field",) if r.settings.field.log else ()
    groups = [group for group in r.constants.groups if group not in left_out]
    own = Needs(_keys("cell array"), ("technology", "ageing"), calibration, values=values)
    return own + _mission(r) + _constants(r, *groups) + WIRE


def wearout(r: Resolved) -> Needs:
    keys = _keys("wearout limits variation yield.target")
    return _wear(r) + WHOLE_CELL + Needs(keys, optional=("mars", "em", "yield"))


def test_regions(r: Resolved) -> Needs:
    mix = _keys("workload.read workload.write workload.idle workload.duty_mean workload.duty_sigma")
    return _wear(r, "korhonen") + SIMULATES + COLUMN + Needs(("test_regions", "seed", *mix))


# In an order in which each comes after all that it needs. None turns a stage off.
STAGES: dict[str, Callable[[Resolved], Needs | None]] = {
    function.__name__.rstrip("_"): function
    for function in (
        technology, netlists, cell, tables, montecarlo, boundary, read_margin, yield_, activity,
        currents, mars, em, field_, ageing, wearout, test_regions,
    )
}  # fmt: skip
