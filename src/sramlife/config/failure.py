"""Settings of the stages that estimate failure under variation."""

from itertools import pairwise
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import AfterValidator, model_validator

from sramlife.config.base import Section
from sramlife.config.circuit import Limits
from sramlife.config.quantities import Quantity, count

LimitName = Literal[
    "hold_snm",
    "read_snm",
    "read_margin",
    "i_read",
    "write_margin",
    "v_retention",
    "leakage",
    "bit_differential",
]
Variable = Literal["pd_l", "pu_l", "pg_l", "pd_r", "pu_r", "pg_r", "length"]
_AnyVariable = Annotated[str, AfterValidator(str.lower)]
if TYPE_CHECKING:
    _AnyLimit = str
else:
    _AnyLimit = Literal[tuple(Limits.model_fields)]


class SimulatorSettings(Section):
    timeout: Annotated[float, Quantity("s", 0.1, 86400)] = 20
    """Time after which one analysis counts as hung, and is stopped and retried."""


class TableSettings(Section):
    step: Annotated[float, Quantity("V", 0.01, 0.1)] = 0.016
    """Fineness of the I-V tables. Their knots meet a tolerance that goes with its fourth power."""
    voltage_tolerance: Annotated[float, Quantity("V", 1e-9, 0.01)] = 0.5e-3
    """Greatest difference from ngspice that an audit accepts in a voltage."""
    current_tolerance: Annotated[float, Quantity("", 1e-9, 0.1)] = 0.005
    """The same for a current, as a share of it."""
    time_tolerance: Annotated[float, Quantity("", 1e-9, 0.1)] = 0.01
    """The same for the shortest write pulse."""
    audit_samples: Annotated[int, count(4, 1000)] = 16
    """Random samples of each metric that an audit simulates again, and as many of the worst."""


class MonteCarloSettings(Section):
    samples: Annotated[int, count(10, 10**7)] = 1000
    """Cells simulated in ngspice."""
    chunk_size: Annotated[int, count(1, 10**6)] = 250
    """Of those, cells in one job. It changes no result."""
    table_samples: Annotated[int, count(0, 10**9)] = 1_000_000
    """Cells evaluated from the I-V tables. 0 turns this population off."""
    table_chunk_size: Annotated[int, count(1000, 10**8)] = 250_000
    """Of those, cells in one job, rounded up to whole blocks of 10,000. It changes no result."""


class BoundarySettings(Section):
    metric: _AnyLimit = "bit_differential"
    """The metric whose limit is traced."""
    variables: tuple[_AnyVariable, _AnyVariable] = ("pd_r", "pg_r")
    """The two axes: any of the cell's variables, by name. With Q = 1, the right half discharges
    BLB."""
    span: Annotated[float, Quantity("", 0.5, 12)] = 8
    """Half-width of the window, in deviations."""
    weighting: Literal["gaussian", "uniform"] = "gaussian"
    """Distribution of the two variables. Uniform, over the window, is the paper's."""
    points: Annotated[int, count(6, 500)] = 24
    """Points wanted on a curve. More are added where it bends."""
    scan: Annotated[int, count(3, 41)] = 3
    """Points a side of the scan that seeds the curves. Raise it to find small islands."""
    grid: Annotated[int, count(0, 201)] = 31
    """Points a side of the brute-force grid that checks the curve. Under 4 turns it off."""

    @model_validator(mode="after")
    def _two_variables(self) -> Self:
        if self.variables[0] == self.variables[1]:
            raise ValueError("the two variables are the same. Name two different ones")
        return self


Real = Annotated[float, Quantity("", -1e12, 1e12)]


class ReadMarginSettings(Section):
    distribution: Literal["normal", "uniform", "lognormal", "tabulated"] = "normal"
    """Shape of the threshold distributions. Their deviations come from `variation`."""
    table: tuple[tuple[Real, Real], ...] = ()
    """For `tabulated`: [value, density] pairs, in any units, joined by straight lines."""
    samples: Annotated[int, count(200, 10**6)] = 5000
    """Size of the ngspice Monte Carlo that the models are compared with."""
    paper_study: bool | None = None
    """Also repeat the paper's six cases of cell ratio and variation. Default: on planar32 only."""

    @model_validator(mode="after")
    def _usable_table(self) -> Self:
        if bool(self.table) != (self.distribution == "tabulated"):
            raise ValueError("`table` and `distribution: tabulated` go together. Give both")
        rising = all(a[0] < b[0] for a, b in pairwise(self.table))
        densities = [density for _, density in self.table]
        if self.table and not (
            len(densities) > 1 and rising and min(densities) >= 0 < max(densities)
        ):
            raise ValueError(
                "`table` needs two or more pairs, values rising, densities not negative"
            )
        return self


class YieldSettings(Section):
    target: Annotated[float, Quantity("", 0.01, 0.999999)] = 0.99
    """Share of chips that must work. A chip is `array.count` arrays."""
    spare_rows: Annotated[int, count(0, 1024)] = 4
    """Spare rows of each array, for the yield with repair."""
    relative_deviation: Annotated[float, Quantity("", 0.002, 0.5)] = 0.1
    """Standard error, as a share of the probability, at which sampling stops."""
    max_evaluations: Annotated[int, count(200, 10**6)] = 600
    """Evaluations after which an estimate stops, converged or not. Left at its default, it grows
    by 5 for each variable over 20."""
    spare_columns: Annotated[int, count(0, 64)] = 2
    """Spare columns of each array, for the yield with repair."""
    protection: Literal["none", "spare_rows", "spare_columns", "sec_ded", "sec_ded_and_spares"] = (
        "none"
    )
    """What the product has, on which the headline, `--check` and the lifetime are judged: none,
    spare_rows, spare_columns, sec_ded, or sec_ded_and_spares (SEC-DED with spare rows)."""

    @property
    def scheme(self) -> str:
        """The key of the product's protection in the results."""
        return {"none": "plain", "sec_ded_and_spares": "both"}.get(self.protection, self.protection)

    @model_validator(mode="after")
    def _spares_exist(self) -> Self:
        key = "spare_rows" if self.scheme == "both" else self.scheme
        if key.startswith("spare") and not getattr(self, key):
            raise ValueError(
                f"`protection` is {self.protection}, but `{key}` is 0. Give a number of spares"
            )
        return self
