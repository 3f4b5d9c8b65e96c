"""Tables that count failures: readouts of a sample, and life tables."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sramlife.arrays import Floats, Ints
from sramlife.field.data import group_rows
from sramlife.field.reading.records import Records
from sramlife.field.reading.roles import Roles
from sramlife.field.reading.sheet import Sheet
from sramlife.field.reading.vocabulary import CUMULATIVE, NEW, READOUT

__all__: list[str] = []


def runs_of(rows: Ints, times: Floats) -> list[Ints]:
    """A series' rows as one sample in order of time or, where times recur, as several."""
    ordered = rows[np.argsort(times[rows], kind="stable")]
    distinct, repeats = np.unique(times[rows], return_counts=True)
    if len(distinct) == len(rows):
        return [ordered]
    restarts = np.split(rows, np.flatnonzero(np.diff(times[rows]) <= 0) + 1)
    if len(restarts) > repeats.max() and np.ptp(repeats) == 0:
        return [ordered[place :: repeats[0]] for place in range(repeats[0])]
    return restarts


class _Reading(NamedTuple):
    exact: bool  # whether no unit leaves unexplained
    new: Floats
    leaving: Floats


@dataclass(frozen=True)
class _Sample:
    """One sample's readouts. `size` may be unknown, and the others None."""

    failed: Floats
    size: Floats | None
    passed: Floats | None
    removed: Floats

    @property
    def shrinks(self) -> bool:
        """Whether the sizes follow the units left, and do not repeat the first."""
        return self.size is None or bool(np.ptp(self.size))

    def reading(self, cumulative: bool) -> _Reading | None:
        """None if the numbers do not add up that way."""
        new = np.diff(self.failed, prepend=0) if cumulative else self.failed
        entering: list[Floats]
        if self.passed is not None:
            entering = [self.passed + new]
        elif self.size is not None and self.shrinks:
            entering = [self.size, self.size + new]  # counted before the readout, or after it
        else:
            assert self.size is not None
            entering = [self.size - np.append(0, np.cumsum(new + self.removed)[:-1])]
        found = None
        for place, units in enumerate(entering):
            leaving = units - new - np.append(units[1:], 0)
            if (new >= 0).all() and (leaving >= 0).all():
                if (leaving == self.removed)[:-1].all():
                    return _Reading(True, new, leaving)
                found = _Reading(False, new, leaving) if place == 0 else found
        return found


def _manner(sheet: Sheet, column: int | None) -> str | None:
    words = set() if column is None else sheet.words(column)
    said = "cumulative" if words & CUMULATIVE else "new" if words & NEW else None
    return sheet.options.failure_counts or said


def _resolve(roles: Roles, samples: list[_Sample], runs: list[Ints]) -> list[tuple[Floats, Floats]]:
    """New failures and leavers for each sample, by the one manner of counting that fits all."""
    sheet, column = roles.sheet, roles.places.get("failures", roles.places.get("passed", 0))
    said = _manner(sheet, roles.places.get("failures"))
    ways, stuck = {}, 0
    for manner in (said,) if said in ("new", "cumulative") else ("new", "cumulative"):
        readings = [sample.reading(manner == "cumulative") for sample in samples]
        if all(readings):
            ways[manner] = list(filter(None, readings))
        elif manner == (said or "new"):
            stuck = runs[[bool(reading) for reading in readings].index(False)][-1]
    if not ways:
        raise sheet.refuse(
            stuck,
            column,
            "ends readouts whose sample sizes and failures do not add up. Mend them or, if each "
            "row is a sample of its own, set the `failure_counts` option to separate.",
        )
    exact = {manner: way for manner, way in ways.items() if all(each.exact for each in way)}
    first, *rest = (exact or ways).items()
    # Where failed units leave the sample, a readout's failures are among those still in it.
    in_doubt = rest and not any(sample.shrinks for sample in samples)
    if in_doubt and any((a.new != b.new).any() for a, b in zip(first[1], rest[0][1], strict=True)):
        raise sheet.table.refuse(
            None,
            f"{sheet.name(column)} may count each readout's new failures, or all so far. Set the "
            "`failure_counts` option to new or cumulative.",
        )
    if first[0] == "cumulative":
        sheet.note("The failures are cumulative.")
    elif rest and not said and any(sample.failed[:-1].any() for sample in samples):
        sheet.note("The failures are each readout's new ones (see the `failure_counts` option).")
    return [(new, leaving) for _, new, leaving in first[1]]


def _life_table(roles: Roles, failed: Floats, removed: Floats, times: Floats) -> Records:
    """With no sample size, every unit is listed: as failed or as removed."""
    sheet, column = roles.sheet, roles.places["failures"]
    manner, rows = _manner(sheet, column), np.arange(len(times))
    idle = (failed + removed == 0).any()
    if "removed" not in roles.places and (idle or manner == "cumulative") and failed.max() != 1:
        raise sheet.table.refuse(
            None,
            "the table counts failures, but not the units on test. Set the `population` option, "
            "or name their column with `on_test_column`.",
        )
    if "removed" not in roles.places and idle:
        raise sheet.table.refuse(
            None,
            f"{sheet.name(column)} may count a sample's failures, or mark each unit. Set the "
            "`population` option, or name the column with `status_column`.",
        )
    if manner != "new" and len(failed) > 2 and (np.diff(failed) > 0).all() and not removed.any():
        raise sheet.table.refuse(
            None,
            f"{sheet.name(column)} only rises, so it may be a running total. If it is not, set "
            "the `failure_counts` option to new; if it is, set `population` too.",
        )
    return Records(
        np.tile(rows, 2),
        np.tile(times, 2),
        np.append(times, np.full(len(rows), np.inf)),
        np.append(failed, removed),
    )


def _previous(times: Floats, runs: list[Ints]) -> Floats:
    earlier = np.zeros(len(times))
    for run in runs:
        earlier[run[1:]] = times[run[:-1]]
    return earlier


def read_readouts(roles: Roles, series: Ints) -> tuple[Records, str | None]:
    sheet, places, options = roles.sheet, roles.places, roles.sheet.options
    last = "upper" if "upper" in places else "time"
    if unsuited := places.keys() & {"entry", "install", "suspension"}:
        raise roles.clash(places[unsuited.pop()], places[last], "time_column")
    clocks, unit = sheet.in_one_unit({r: places[r] for r in (last, "lower") if r in places})
    times = clocks[last].values
    sheet.insist(places[last], ~np.isnan(times) & ~clocks[last].beyond, "is not a readout's time.")
    counts = {
        role: sheet.counts(places[role], 0 if role in ("failures", "removed") else None)
        for role in ("failures", "on_test", "passed", "removed")
        if role in places
    }
    if "failures" in places:
        unread = np.array(
            [text.lower() in ("na", "n/a") for text in sheet.cells[places["failures"]]]
        )
        sheet.insist(places["failures"], ~unread, "is not a count. Give one, or remove the row.")
    removed, size = counts.get("removed", 0 * times), counts.get("on_test")
    runs = [run for rows in group_rows(series) for run in runs_of(rows, times)]
    if options.failure_counts == "separate":
        runs = list(np.arange(len(times))[:, None])
    since = clocks["lower"].values if "lower" in clocks else clocks[last].since
    since = np.where(np.isnan(since), _previous(times, runs), since)
    sheet.insist(places[last], since <= times, "is before the interval's start. Swap the two.")
    spans = "lower" in places or not np.isnan(clocks[last].since).all()
    inspected = spans or bool(sheet.words(places[last]) & READOUT)
    if size is None and "passed" not in counts and options.population and not options.observed:
        if len(runs) > 1:
            raise sheet.table.refuse(None, "with several samples, give a sample size column.")
        size = np.full(len(times), float(options.population))
    if size is None and "passed" not in counts:
        records = _life_table(roles, counts["failures"], removed, times)
        if options.times_are == "readouts" or (inspected and not options.times_are):
            records.lower[: len(times)] = since
        else:
            sheet.note("The failures' times are taken as exact (see the `times_are` option).")
        return records, unit
    failed = counts.get("failures")
    if failed is None:
        failed = _failures_from_passes(roles, counts["passed"], size, removed, runs, times)
    passed = counts.get("passed")
    samples = [
        _Sample(
            failed[run],
            None if size is None else size[run],
            None if passed is None else passed[run],
            removed[run],
        )
        for run in runs
    ]
    new, leaving = np.zeros((2, len(times)))
    for run, way in zip(runs, _resolve(roles, samples, runs), strict=True):
        new[run], leaving[run] = way
    if dead := new[times == 0].sum():
        sheet.note(f"{dead:,.0f} failures at time zero are yield, not wearout, and are left out.")
    exact = options.times_are == "exact" or (
        not options.times_are and not inspected and _are_failure_times(sheet, places[last], new)
    )
    sheet.note(
        f"Readouts of {len(runs):,} sample(s): "
        + ("each failure is at its time." if exact else "a failure lies between two readouts.")
    )
    rows = np.arange(len(times))
    return Records(
        np.tile(rows, 2),
        np.append(times if exact else since, times),
        np.append(times, np.full(len(rows), np.inf)),
        np.append(new * (times > 0), leaving),
    ), unit


def _are_failure_times(sheet: Sheet, column: int, new: Floats) -> bool:
    named = sheet.words(column) & {"ttf", "tbd", "failure", "fail"}
    return bool(named and new[:-1].all())


def _failures_from_passes(
    roles: Roles,
    passed: Floats,
    size: Floats | None,
    removed: Floats,
    runs: list[Ints],
    times: Floats,
) -> Floats:
    failed, population = np.zeros(len(passed)), roles.sheet.options.population
    for run in runs:
        if size is not None and np.ptp(size[run]):
            failed[run] = size[run] - passed[run]
            continue
        start = population if size is None else size[run[0]]
        if start is None and times[run[0]] > 0:
            raise roles.sheet.table.refuse(
                None, "the table counts survivors only. Set the `population` option."
            )
        left = passed[run] - removed[run]
        failed[run] = np.append(start or passed[run[0]], left[:-1]) - passed[run]
    return failed
