"""The small Python interface, for notebooks. Its names are also those of the package itself."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Self, TypeVar

import numpy as np
import pandas as pd

from sramlife.cell.design import Cell, Variation
from sramlife.cell.metrics import Engine, known_metrics
from sramlife.cell.ngspice_engine import NgspiceEngine
from sramlife.cell.tables.audit import Audit, audited
from sramlife.cell.tables.engine import open_engine
from sramlife.config.loading import load_config
from sramlife.config.quantities import parse_quantity
from sramlife.config.settings import Settings
from sramlife.errors import UserError, suggest
from sramlife.failure.population import normal_points
from sramlife.failure.rare import Estimate
from sramlife.failure.study import failure_probability, study_yield
from sramlife.field.analysis import fit_data
from sramlife.field.design import calibrate_design
from sramlife.field.drift import DriftFit
from sramlife.field.fit import LifeFit
from sramlife.field.likelihood import Distribution
from sramlife.planning.preflight import resolve_cell
from sramlife.randomness import stream
from sramlife.results import FORMAT_VERSION, SUMMARY, plain, read_json
from sramlife.sensing.amplifier import load_amplifiers
from sramlife.sensing.result import SensingStudy
from sramlife.sensing.study import study_sensing
from sramlife.spice.technology import Technology
from sramlife.vmin.study import study_vmin
from sramlife.wearout.process import constants_for
from sramlife.wearout.ranges import Calibration, with_calibration
from sramlife.wearout.standalone import array_lifetime

_Result = TypeVar("_Result")


def _check_metric(name: str) -> None:
    if name not in known_metrics():
        raise UserError(f"There is no metric '{name}'. {suggest(name, known_metrics())}")


@dataclass(frozen=True)
class Findings:
    """What a stage would have written: its summary, which can be indexed here, and its tables."""

    summary: dict[str, Any]
    tables: dict[str, pd.DataFrame]

    def __getitem__(self, key: str) -> Any:
        return self.summary[key]


@dataclass
class Design:
    """A cell in a technology, with an ngspice process that lasts until `close` or `with` ends."""

    settings: Settings
    technology: Technology
    assumed: dict[str, str] = field(default_factory=dict)  # keys that were left to follow the card

    @cached_property
    def _engine(self) -> NgspiceEngine:
        cell = Cell.from_settings(self.technology, self.settings)
        simulator = self.technology.simulator(self.settings.simulator.timeout)
        return NgspiceEngine(cell, simulator, self.settings.read)

    @cached_property
    def _variation(self) -> Variation:
        return Variation.build(self._engine.cell, self.settings.variation)

    def metrics(self, **shifts: float) -> dict[str, float]:
        """Every metric, with threshold shifts in volts such as pd_l=0.03. NaN if ngspice failed."""
        return self._engine.all_metrics(self._engine.cell.sample(shifts))

    def samples(self, count: int) -> pd.DataFrame:
        """The first `count` cells of the population that the montecarlo stage uses."""
        names = self._variation.names
        points = normal_points(self.settings.seed, 0, count, len(names))
        return pd.DataFrame(self._variation.samples(points), columns=list(names))

    def evaluate(
        self, metric: str, samples: pd.DataFrame | Mapping[str, Sequence[float]]
    ) -> pd.Series:
        """One metric for each row of shifts and `length`. A column left out is nominal."""
        _check_metric(metric)
        given, cell = pd.DataFrame(samples), self._engine.cell
        rows = np.tile(cell.sample(), (len(given), 1))
        for name, values in given.items():
            try:
                rows[:, cell.columns_named(str(name))] = values.to_numpy(float)[:, None]
            except UserError:
                known = suggest(str(name), cell.variables)
                raise UserError(f"There is no variable '{name}'. {known}") from None
        return pd.Series(self._engine.evaluate(metric, rows), index=given.index, name=metric)

    def failure_probability(self, metric: str, limit: float | str | None = None) -> Estimate:
        """That a cell is past `limit`, by default the config's, in either stored state."""
        _check_metric(metric)
        limit = self.settings.limits.active().get(metric) if limit is None else limit
        if limit is None:
            raise UserError(f"{metric} has no limit in the config. Pass one.")
        bound = parse_quantity(limit, known_metrics()[metric].unit)
        return failure_probability(self._engine, self._variation, metric, bound, self.settings)

    def _audited(self, work: Callable[[Engine], _Result]) -> tuple[_Result, list[Audit]]:
        engine, settings = self._engine, self.settings
        fast = open_engine(engine.cell, self._variation, settings, engine.simulator)
        return audited(fast, work, settings.tables, stream(settings.seed, "audit"))

    def _findings(
        self, summary: Any, tables: Mapping[str, Any], doubts: list[str], audits: list[Audit]
    ) -> Findings:
        tally = self._engine.simulator.tally
        if tally.failed:
            doubts = [*doubts, f"{tally.failed} ngspice analyses failed every retry."]
        for doubt in doubts:
            warnings.warn(doubt, stacklevel=3)
        checks = {"ngspice": tally, "audit": audits, "assumed": self.assumed, "warnings": doubts}
        frames = {name: pd.DataFrame(table) for name, table in tables.items()}
        return Findings(plain(summary | checks), frames)

    @cached_property
    def _sensing(self) -> SensingStudy:
        cell = self._engine.cell
        amplifier = load_amplifiers(self.settings, cell).get("")
        return study_sensing(self.settings, cell, amplifier, self._engine.simulator)

    def sensing(self) -> Findings:
        """What the sensing stage finds: the amplifier's offset, and the read-access yield."""
        if not self.settings.sensing.on:
            raise UserError("sensing: there is no amplifier. Give `offset` or `amplifier`.")
        study = self._sensing
        return self._findings(study.summary(), study.tables(), study.warnings, [])

    def array_yield(self) -> Findings:
        """What the yield stage finds: each limit's bit failure rate, and the chip's yield."""
        settings, sensed = self.settings, self._sensing if self.settings.sensing.on else None
        reads = sensed.access if sensed else None
        study, audits = self._audited(
            lambda engine: study_yield(engine, self._variation, settings, reads=reads)
        )
        doubts = study.warnings() + (sensed.warnings if sensed else [])
        return self._findings(study.summary(), study.tables(), doubts, audits)

    @cached_property
    def _calibration(self) -> Calibration:
        constants = constants_for(self.settings, self.technology)
        fitted, doubts = calibrate_design(self.settings, self.technology, constants)
        for doubt in doubts:
            warnings.warn(doubt, stacklevel=4)
        return fitted

    def vmin(self) -> Findings:
        """What the vmin stage finds: Vmin at the worst corner, by mode, new and aged."""
        settings, technology = self.settings, self.technology
        constants = with_calibration(constants_for(settings, technology), self._calibration)
        study = study_vmin(settings, technology, None, self._engine.simulator, constants)
        return self._findings(study.summary(), study.tables, study.warnings, study.audits)

    def lifetime(self) -> Findings:
        """What the wearout stage finds, with electromigration from the stress model's surface."""
        rest = (self._variation, self.settings, self._engine.simulator, self._calibration)
        life, audits = self._audited(lambda engine: array_lifetime(engine, *rest))
        return self._findings(life.summary, life.tables, life.warnings, audits)

    def close(self) -> None:
        self._engine.simulator.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def load_design(config: str | Path | None = None, **changes: Any) -> Design:
    """From a config file, or the defaults. `changes` are top-level config keys."""
    settings, technology, doubts, assumed = resolve_cell(load_config(config, changes))
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=2)
    return Design(settings, technology, assumed)


def fit_life_data(
    data: str | Path | Sequence[float], distribution: Distribution = "weibull", **reading: Any
) -> LifeFit | DriftFit:
    """Fit a file, or a list of failure times. `reading` takes the options of `sramlife fit`."""
    return fit_data(data, distribution, **reading)


class Results:
    """A results folder: `summary` is its summary.json, and results["stage/table"] a DataFrame."""

    def __init__(self, folder: Path) -> None:
        if not (folder / SUMMARY).is_file():
            raise UserError(f"{folder} has no {SUMMARY}. Name the folder of a finished run.")
        self.folder, self.summary = folder, read_json(folder / SUMMARY)
        if self.summary.get("format_version", 0) > FORMAT_VERSION:
            raise UserError(f"{folder} was written by a later sramlife. Upgrade to read it.")

    @property
    def tables(self) -> list[str]:
        paths = sorted(
            path for stage in self.summary for path in self.folder.glob(f"{stage}/*.csv")
        )
        return [f"{path.parent.name}/{path.stem}" for path in paths]

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self.tables:
            raise UserError(f"There is no table '{name}'. {suggest(name, self.tables)}")
        try:
            return pd.read_csv(self.folder / f"{name}.csv")
        except pd.errors.EmptyDataError:
            return pd.DataFrame()


def load_results(folder: str | Path = "results") -> Results:
    return Results(Path(folder))
