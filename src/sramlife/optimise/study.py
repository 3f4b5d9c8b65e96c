"""The optimiser's answer: the confirmed front, and the design to take or the nearest miss."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import yaml

from sramlife.config.settings import nest
from sramlife.optimise.measures import Judge
from sramlife.optimise.search import propose, rounds, to_confirm
from sramlife.optimise.space import SUPPLY, Space
from sramlife.optimise.trials import (
    Trial,
    latest,
    limits_of,
    missed,
    nearest_miss,
    pareto_front,
)

__all__ = ["OptimiseStudy", "study_designs"]

_DISAGREEMENT = 0.01  # volts between the screen and the sampled Vmin that are worth a warning


@dataclass(frozen=True)
class OptimiseStudy:
    """`trials` has each design as screened, some again as confirmed, and the config's own."""

    space: Space
    trials: Sequence[Trial]

    @cached_property
    def _confirmed(self) -> list[Trial]:
        return [trial for trial in latest(self.trials) if trial.confirmed]

    @cached_property
    def front(self) -> list[Trial]:
        """The first is the one recommended."""
        return pareto_front(self.space, self._confirmed)

    @property
    def _to_set(self) -> dict[str, Any]:
        return self.space.to_paste(self.front[0].design or 0)

    @property
    def config(self) -> str | None:
        """The keys that make the config's own design the recommended one, as YAML."""
        if not self.front:
            return None
        if not (changes := self._to_set):
            return "# The config's own design is the one recommended.\n"
        sections, text = nest(changes), ""
        if "assist" in sections:
            kept = {name: level for name, level in self.space.settings.assist if level}
            sections["assist"] = kept | sections["assist"]
        for name, keys in sections.items():
            how = "Add these keys to" if name == "technology" else "This takes the place of"
            text += f"# {how} the config's own `{name}`.\n"
            text += yaml.safe_dump({name: keys}, sort_keys=False, default_flow_style=None)
        return text

    def _described(self, trial: Trial) -> dict[str, Any]:
        return {
            "changes": self.space.changes(trial.design),
            **trial.values,
            "worst": trial.worst,
            "missed": missed(self.space, trial),
            "limits": limits_of(self.space, trial.design),
        }

    def _in_the_way(self) -> dict[str, Any]:
        """With `never`, the limits that no design met even alone."""
        tried, nearest = latest(self.trials), nearest_miss(self.space, self._confirmed)
        described = self._described(nearest)
        misses = [missed(self.space, trial) for trial in tried]
        never = [name for name in described["missed"] if all(name in own for own in misses)]
        objectives = self.space.settings.optimise.minimise
        unknown = [name for name in objectives if not math.isfinite(nearest.values[name])]
        first = (never or described["missed"] or unknown)[0]
        return described | {"in_the_way": first, "never": never}

    def summary(self) -> dict[str, Any]:
        space, settings, tried = self.space, self.space.settings, latest(self.trials)
        own = next(trial for trial in self.trials if trial.design is None)
        technology, corners = space.processes[0].technology, space.processes[0].corners
        best = None
        if self.front:
            best = self._described(self.front[0]) | {"set": self._to_set}
        return {
            "meets_target": bool(self.front),
            "recommended": best,
            "config": self.config,
            "nearest_miss": None if self.front else self._in_the_way(),
            "front": [self._described(trial) for trial in self.front],
            "own": self._described(own),
            "minimise": settings.optimise.minimise,
            "designs": len(space),
            "left_out": space.left_out,
            "evaluations": len(tried),
            "exhaustive": len(tried) == len(space),
            "feasible": sum(not missed(space, trial) for trial in tried),
            "confirmed": len(self._confirmed),
            "area_model": {
                **settings.optimise.area.model_dump(),
                "spacing": space.spacing,
                "sizing": None if technology.netlist else technology.sizing,
            },
            "conditions": {
                "vdd": space.base[SUPPLY],
                "temperature": settings.temperature,
                "corners": list(corners.by_name),
                "corners_are": corners.origin,
                "temperatures": settings.vmin.temperatures,
                "years": settings.wearout.target_life if settings.vmin.ages else 0,
                "target": settings.yield_.target,
            },
        }

    def _row(self, trial: Trial) -> dict[str, Any]:
        # A share is written as a number, since a spreadsheet is given text that starts with a
        # minus sign behind an apostrophe.
        changes = {}
        for key, value in self.space.changes(trial.design).items():
            is_share = any(isinstance(level, str) for level in self.space.choices[key])
            changes[f"{key} (%)" if is_share else key] = (
                float(value[:-1]) if isinstance(value, str) else value
            )
        worst = {key: trial.worst.get(key) for key in ("limited_by", "corner", "temperature")}
        status = {"missed": " ".join(missed(self.space, trial)), "confirmed": trial.confirmed}
        return changes | trial.values | worst | status

    def tables(self) -> dict[str, Any]:
        tables = {"designs": [self._row(trial) for trial in latest(self.trials)]}
        return tables | ({"front": list(map(self._row, self.front))} if self.front else {})

    def warnings(self) -> list[str]:
        found, tried = [], latest(self.trials)
        if lost := sum(any(map(math.isnan, trial.values.values())) for trial in tried):
            found.append(
                f"{lost} of {len(tried)} designs could not be simulated in full. A value that is "
                "not known counts as missing its limit."
            )
        screened = {t.design: t.values["vmin"] for t in self.trials if not t.confirmed}
        if off := sum(
            abs(t.values["vmin"] - screened[t.design]) > _DISAGREEMENT for t in self._confirmed
        ):
            found.append(
                f"Sampling moved the Vmin of {off} of {len(self._confirmed)} confirmed designs by "
                f"over {1e3 * _DISAGREEMENT:g} mV, so the search may have passed over a better one."
            )
        if not all(trial.confirmed for trial in pareto_front(self.space, tried)):
            found.append("The front has more designs than are confirmed. See designs.csv for all.")
        if count := self.space.left_out["bins"]:
            found.append(f"{count:,} designs are left out, as no bin of the card covers them.")
        return found


def finish(judge: Judge, trials: Sequence[Trial]) -> OptimiseStudy:
    """Confirm until the front stands on confirmed designs alone: each may let another in."""
    found = list(trials)
    if all(trial.design is not None for trial in found):
        found.append(judge.confirm(None))
    while designs := to_confirm(judge.space, found):
        found += map(judge.confirm, designs)
    return OptimiseStudy(judge.space, found)


def study_designs(judge: Judge) -> OptimiseStudy:
    """The whole search in this process. The stage does the same in jobs."""
    trials: list[Trial] = []
    for count in rounds(judge.space.settings.optimise, len(judge.space)):
        trials += [judge.screen(design) for design in propose(judge.space, trials, count)]
    return finish(judge, trials)
