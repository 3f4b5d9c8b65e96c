"""Drift, such as BTI's threshold shift, as a power of time that each stress speeds."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
from scipy.special import stdtr, stdtrit

from sramlife.arrays import Floats
from sramlife.errors import UserError
from sramlife.field.data import DriftData
from sramlife.field.laws import Law, laws_for, not_moved
from sramlife.field.likelihood import Interval

__all__ = ["DriftFit", "fit_drift"]

_LEAST_SPARE_DEVICES = 3


@dataclass(frozen=True)
class DriftFit:
    """shift = prefactor * time ** time_exponent at `reference`, in the file's units.

    `point` and `covariance` are of ln(prefactor), the time exponent and the constants of `fitted`.
    Both pairs of bounds in `parameters` are Student's.
    """

    data: DriftData
    reference: dict[str, float]
    laws: Mapping[str, Law]
    assumed: Mapping[str, float]
    fitted: tuple[str, ...]
    point: Floats
    covariance: Floats
    quantile: float  # standard errors to a 95% bound
    scatter: float  # of ln(shift) about the fit
    warnings: tuple[str, ...] = ()
    findings: dict[str, Any] = field(default_factory=dict)

    def _interval(self, value: float, slope: Floats) -> Interval:
        reach = self.quantile * math.sqrt(max(float(slope @ self.covariance @ slope), 0))
        return Interval(value, *(value - reach, value + reach) * 2)

    @property
    def parameters(self) -> dict[str, Interval]:
        names = ("prefactor", "time_exponent", *(self.laws[s].constant for s in self.fitted))
        axes = np.eye(len(names))
        found = {
            n: self._interval(float(a @ self.point), a) for n, a in zip(names, axes, strict=True)
        }
        return found | {"prefactor": found["prefactor"].mapped(np.exp)}

    def shift_at(self, time: float, stresses: Mapping[str, float] | None = None) -> Interval:
        """The median device's shift, by default at the reference."""
        at = self.reference | dict(stresses or {})
        change = {s: -float(self.laws[s].change(at[s], self.reference[s])) for s in at}
        slope = np.array([1, math.log(time), *(change[s] for s in self.fitted)])
        known = sum(value * change[s] for s, value in self.assumed.items())
        return self._interval(float(slope @ self.point) + known, slope).mapped(np.exp)

    def time_to(self, shift: float) -> Interval:
        """When the median device reaches `shift` at the reference."""
        log_time = (math.log(shift) - self.point[0]) / self.point[1]
        slope = np.zeros(len(self.point))
        slope[:2] = -1 / self.point[1], -log_time / self.point[1]
        return self._interval(float(log_time), slope).mapped(np.exp)

    def summary(self) -> dict[str, Any]:
        data, parameters = self.data, self.parameters
        return {
            "model": "drift",
            **dict.fromkeys(("distribution", "eta", "beta", "log_likelihood", "bound")),
            **{name: interval.value for name, interval in parameters.items()},
            "scatter": self.scatter,
            "failures": 0,
            "units": len(np.unique(data.devices)),
            "readings": len(data.times),
            "time_unit": data.unit,
            "shift_unit": data.shift_unit.name if data.shift_unit else None,
            "reference": self.reference,
            "intervals": {name: asdict(interval) for name, interval in parameters.items()},
            "warnings": list(self.warnings),
            "reading": list(data.notes),
            "assumed": {self.laws[s].constant: value for s, value in self.assumed.items()},
            "constant_units": {law.constant: law.unit for law in self.laws.values()},
            "stress_units": {name: unit.name for name, unit in data.stress_units.items()},
        } | self.findings


def _by_device(design: Floats, residuals: Floats, devices: np.ndarray) -> Floats | None:
    """The covariance from leaving out one device at a time, whose readings are not independent."""
    count, size = devices.max() + 1, design.shape[1]
    products = np.array(
        [[np.bincount(devices, a * b) for a in design.T] for b in design.T]
    ).transpose(2, 0, 1)
    pulls = np.array([np.bincount(devices, column * residuals) for column in design.T]).T
    without = design.T @ design - products
    if count < size - 1 + _LEAST_SPARE_DEVICES or (np.linalg.matrix_rank(without) < size).any():
        return None
    moves = np.linalg.solve(without, pulls[..., None])[..., 0]
    return moves.T @ moves * (count - 1) / count


def _bends(log_times: Floats, residuals: Floats, devices: np.ndarray) -> bool:
    """Whether the readings curve on log-log axes, each device about its own level."""

    def within(values: Floats) -> Floats:
        return values - (np.bincount(devices, values) / np.bincount(devices))[devices]

    centred = log_times - log_times.mean()
    design = np.column_stack([within(centred), within(centred**2)])
    freedom = len(residuals) - devices.max() - 3
    if freedom < 2 or np.linalg.matrix_rank(design) < 2:
        return False
    found, *_ = np.linalg.lstsq(design, within(residuals))
    variance = np.sum((within(residuals) - design @ found) ** 2) / freedom
    deviation = math.sqrt(variance * np.linalg.inv(design.T @ design)[1, 1]) + 1e-300
    matters = abs(found[1]) * np.ptp(centred) ** 2 / 4 > 0.02
    return bool(matters and 2 * stdtr(freedom, -abs(found[1]) / deviation) < 0.01)


def fit_drift(
    data: DriftData,
    reference: Mapping[str, float] | None = None,
    laws: Mapping[str, Law] | None = None,
    assumed: Mapping[str, float] | None = None,
) -> DriftFit:
    """Least squares in ln(shift). The arguments are those of `fit_life`, but the constants are the
    shift's: its activation energy is that of the time to a given shift, times the time exponent."""
    laws = laws_for(data.stresses, data.stress_units) | dict(laws or {})
    assumed = {s: value for s, value in (assumed or {}).items() if s in data.stresses}
    kept, warnings = data.shifts > 0, []
    if not kept.all():
        warnings.append(
            f"{(~kept).sum():,} reading(s) are zero or of the other sign, and are left out. If "
            "they are noise, the early shifts that remain are too large: start at a later time."
        )
    stresses = {name: values[kept] for name, values in data.stresses.items()}
    fitted = tuple(s for s, values in stresses.items() if np.ptp(values) and s not in assumed)
    at = {stress: float(values.min()) for stress, values in stresses.items()}
    for stress in stresses:
        asked = (reference or {}).get(stress, at[stress])
        if stress in (*fitted, *assumed):
            at[stress] = asked
        elif not math.isclose(asked, at[stress]):
            warnings.append(not_moved(stress, laws))
    change = {s: -laws[s].change(values, at[s]) for s, values in stresses.items()}
    log_times = np.log(data.times[kept])
    design = np.column_stack([np.ones(kept.sum()), log_times, *(change[s] for s in fitted)])
    wanted = np.log(data.shifts[kept]) - sum(value * change[s] for s, value in assumed.items())
    if len(wanted) <= design.shape[1] or not np.ptp(log_times):
        raise UserError(f"Drift needs over {design.shape[1]} readings, at two times or more.")
    if fitted and np.linalg.eigvalsh(np.corrcoef(design[:, 1:].T)).min() < 1e-3:
        raise UserError(
            "The stresses change together, or with time, so their effects cannot be told apart. "
            "Add a level, or give a constant with the `activation_energy` option."
        )
    scales = np.linalg.norm(design, axis=0)
    point = np.linalg.lstsq(design / scales, wanted)[0] / scales
    residuals, freedom = wanted - design @ point, len(wanted) - design.shape[1]
    variance = float(residuals @ residuals) / freedom
    devices = np.unique(data.devices[kept], return_inverse=True)[1]
    covariance = _by_device(design / scales, residuals, devices)
    if covariance is None:
        covariance = variance * np.linalg.inv((design / scales).T @ (design / scales))
        warnings.append(
            "There are too few devices to show how they differ, so the intervals are too narrow "
            "for a population."
        )
    else:
        freedom = int(devices.max()) - len(fitted)
    if _bends(log_times, residuals, devices):
        warnings.append(
            "The shift is not a power of time: it curves on log-log axes, as it does with "
            "saturation or a delay before each reading. Do not extrapolate it far."
        )
    return DriftFit(
        data,
        at,
        laws,
        assumed,
        fitted,
        point,
        covariance / np.outer(scales, scales),
        float(stdtrit(freedom, 0.975)),
        math.sqrt(variance),
        tuple(warnings),
    )
