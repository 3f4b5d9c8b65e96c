"""Tables that count failures: readouts of a sample, and life tables."""

import re
from dataclasses import dataclass

import numpy as np

from sramlife.arrays import Floats, Ints
from sramlife.field.data import group_rows
from sramlife.field.reading.roles import Roles
from sramlife.field.reading.sheet import Sheet
from sramlife.field.reading.spare import counts_up
from sramlife.field.reading.statuses import are_flags
from sramlife.field.reading.vocabulary import COUNT, CUMULATIVE, NEW, READOUT

__all__: list[str] = []

_LEAST_SAMPLE = 10  # under this, a number beside a 0/1 column is more likely a row's count
_SINGULAR = {"failed", "fail", "failure", "event", "dead", "broken", "breakdown", "bd", "is", "has"}


@dataclass(frozen=True)
class Records:
    """Life data, with the row of the sheet that each came from."""

    source: Ints
    lower: Floats
    upper: Floats
    count: Floats
    entry: Floats | None = None
    modes: np.ndarray | None = None


def _whole_numbers(cells: list[str]) -> bool:
    return all(re.fullmatch(r"[\d,. ']*|-|n/?a", text, re.I) for text in set(cells))


def _is_sample_size(roles: Roles, failed: int, count: int, series: Ints) -> bool:
    """Whether a quantity beside a column of 0 and 1 is the sample on test, or the row's count."""
    sheet = roles.sheet
    sizes, failures = roles.values(count), np.nan_to_num(roles.values(failed))
    if (failures > 1).any():
        return bool((failures <= sizes).all())
    if "time" not in roles.places or not sizes.min() >= 2 or "count" in roles.asked:
        return False
    times, slack = sheet.durations(roles.places["time"]).values, []
    for rows in group_rows(series):
        for run in _runs(rows, times):
            fall = -np.diff(sizes[run])
            before, after = failures[run][:-1], failures[run][1:]
            plain = any((fall == each).all() for each in (before, after, 0))
            slack.append(0 if plain else np.inf if (fall < 0).any() else fall.sum() / sizes[run[0]])
    large = sizes.min() >= _LEAST_SAMPLE
    if large and max(slack) < 0.2 and (max(slack) == 0 or not sheet.words(count) & COUNT):
        if failures.any() or len(sizes) == 1 or max(slack) == 0:
            return True
    elif max(slack) == np.inf or not large:
        if not (failures.any() and sizes[failures > 0].min() >= _LEAST_SAMPLE):
            return False
    if sheet.words(count) & COUNT:
        return False
    raise sheet.table.refuse(
        None,
        f"{sheet.name(count)} may be the sample at each readout, or the units that each row stands "
        "for. Name it with the `on_test_column` or the `count_column` option.",
    )


def settle_counts(roles: Roles, series: Ints) -> None:
    """Decides whether columns such as "failed" hold flags or numbers of units."""
    sheet, others = roles.sheet, roles.others
    for column in list(others["count"]):
        if counts_up(sheet.cells[column]) and not sheet.words(column) & (COUNT | {"qty"}):
            if sheet.words(column) == {"number"}:
                roles.move(column, "place")
            elif len(sheet.lines) > 3 and "1" in sheet.cells[column]:
                raise sheet.table.refuse(
                    None,
                    f"{sheet.name(column)} may hold counts or serial numbers. Name it with the "
                    "`count_column` or the `id_column` option.",
                )
    running = [c for c in others["failures"] if sheet.words(c) & CUMULATIVE]
    for column in running if len(running) < len(others["failures"]) else ():
        roles.set_aside(column, "it sums the failures")
    failed, passed, removed = (roles.column(role) for role in ("failures", "passed", "removed"))
    if failed is not None and roles.column("on_test") is None and roles.column("count") is None:
        for column in [c for c in others["id"] if sheet.words(c) == {"sample"}]:
            if roles.values(column).min() >= _LEAST_SAMPLE and not counts_up(sheet.cells[column]):
                roles.move(column, "on_test")
    size, count, status = (roles.column(role) for role in ("on_test", "count", "status"))
    tallies = [column for column in (failed, passed, removed) if column is not None]
    if roles.asked & {"failures", "passed"}:
        counted = True
    elif not tallies or not all(_whole_numbers(sheet.cells[column]) for column in tallies):
        counted = False
    elif failed is None:
        counted = passed is not None and (size is not None or not are_flags(sheet.cells[passed]))
    elif size is not None or not sheet.words(failed) & _SINGULAR or len(tallies) > 1:
        counted = not (all(are_flags(sheet.cells[c]) for c in tallies) and len(tallies) > 1)
    elif count is not None:
        counted = _is_sample_size(roles, failed, count, series)
    else:
        numbered = (
            sheet.words(failed) - _SINGULAR - {"flag", "status"} and not sheet.header(failed).aside
        )
        many = not are_flags(sheet.cells[failed]) and not sheet.words(failed) & {"event", "dead"}
        counted = bool(many or (numbered and sheet.words(failed) & {"no", "#", "num", "qty", "n"}))
        counted = counted or bool(sheet.words(failed) & COUNT | sheet.words(failed) & {"number"})
    if not counted:
        for column in tallies:
            if status is not None and roles.alike(status, column):
                roles.set_aside(column, f"it adds nothing to {sheet.name(status)}")
            else:
                roles.move(column, "status")
                status = column if status is None else status
        return
    if count is not None and size is None and "count" not in roles.asked:
        roles.move(count, "on_test")
    elif count is not None:
        raise roles.clash(count, tallies[0] if size is None else size, "on_test_column")
    if status is not None and roles.column("on_test") is None and passed is None:
        raise roles.clash(status, tallies[0], "status_column")
    for column in (*others["status"], *others["mode"]):
        roles.set_aside(column, f"the failures are counted under {sheet.name(tallies[0])}")


def _runs(rows: Ints, times: Floats) -> list[Ints]:
    """A series' rows as one sample in order of time or, where times recur, as several."""
    ordered = rows[np.argsort(times[rows], kind="stable")]
    distinct, repeats = np.unique(times[rows], return_counts=True)
    if len(distinct) == len(rows):
        return [ordered]
    restarts = np.split(rows, np.flatnonzero(np.diff(times[rows]) <= 0) + 1)
    if len(restarts) > repeats.max() and np.ptp(repeats) == 0:
        return [ordered[place :: repeats[0]] for place in range(repeats[0])]
    return restarts


@dataclass(frozen=True)
class _Sample:
    """One sample's readouts. `size` may be unknown, and the others None."""

    failed: Floats
    size: Floats | None
    passed: Floats | None
    removed: Floats

    def readings(self, cumulative: bool) -> list[tuple[bool, Floats, Floats]]:
        """Each way that the numbers add up: whether exactly, new failures, and units leaving."""
        new = np.diff(self.failed, prepend=0) if cumulative else self.failed
        gone = np.concatenate([[0], np.cumsum(new + self.removed)[:-1]])
        entering = []
        if self.passed is not None:
            entering.append(self.passed + new)
        if self.size is not None and self.passed is None:
            entering += [self.size, self.size + new]  # counted before the readout, or after it
        if self.size is not None and not np.ptp(self.size):
            entering.append(self.size[0] - gone)
        found = []
        for place, units in enumerate(entering):
            leaving = units - new - np.append(units[1:], 0)
            exact = bool((leaving == self.removed)[:-1].all())
            after = place == 1 and self.passed is None and self.size is not None
            if (new >= 0).all() and (leaving >= 0).all() and (exact or not after):
                found.append((exact, new, leaving))
        return found[:1] if found and found[0][0] else sorted(found, key=lambda way: not way[0])[:1]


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
        readings = [sample.readings(manner == "cumulative") for sample in samples]
        if all(readings):
            ways[manner] = [reading[0] for reading in readings]
        elif manner == (said or "new"):
            stuck = runs[[bool(reading) for reading in readings].index(False)][-1]
    if not ways:
        raise sheet.refuse(
            stuck,
            column,
            "ends readouts whose sample sizes and failures do not add up. Mend them or, if each "
            "row is a sample of its own, set the `failure_counts` option to separate.",
        )
    exact = {manner: way for manner, way in ways.items() if all(each[0] for each in way)}
    first, *rest = (exact or ways).items()
    if rest and any((a[1] != b[1]).any() for a, b in zip(first[1], rest[0][1], strict=True)):
        raise sheet.table.refuse(
            None,
            f"{sheet.name(column)} may count each readout's new failures, or all so far. Set the "
            "`failure_counts` option to new or cumulative.",
        )
    if first[0] == "cumulative":
        sheet.note("The failures are cumulative.")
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
    runs = [run for rows in group_rows(series) for run in _runs(rows, times)]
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
        _Sample(failed[run], *(c if c is None else c[run] for c in (size, passed)), removed[run])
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
