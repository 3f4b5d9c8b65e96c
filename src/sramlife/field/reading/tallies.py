"""Whether a column such as "failed" marks each unit or counts a sample's failures."""

import re

import numpy as np

from sramlife.arrays import Ints
from sramlife.field.data import group_rows
from sramlife.field.reading.readouts import runs_of
from sramlife.field.reading.roles import Roles
from sramlife.field.reading.spare import counts_up
from sramlife.field.reading.statuses import are_flags
from sramlife.field.reading.vocabulary import COUNT, CUMULATIVE, PIECES

__all__: list[str] = []

_LEAST_SAMPLE = 10  # under this, a number beside a 0/1 column is more likely a row's count
_FEW_WITHDRAWN = 0.2  # of a sample
_SINGULAR = {"failed", "fail", "failure", "event", "dead", "broken", "breakdown", "bd", "is", "has"}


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
    times, slack, falls = sheet.durations(roles.places["time"]).values, 0.0, False
    for run in (run for rows in group_rows(series) for run in runs_of(rows, times)):
        fall = -np.diff(sizes[run])
        if not any((fall == each).all() for each in (failures[run][:-1], failures[run][1:], 0)):
            slack = max(slack, np.inf if (fall < 0).any() else fall.sum() / sizes[run[0]])
        falls |= bool(fall.any())
    large, adds_up = sizes.min() >= _LEAST_SAMPLE, slack == 0 and falls
    if len(sizes) == 1 and not failures.any():
        return False  # the same either way
    if sheet.words(count) & COUNT:  # a statistics package's word for the units of a row
        if adds_up and large:
            return True
        if not (large and slack < _FEW_WITHDRAWN):
            return False
    elif (large and (slack == 0 or (slack < _FEW_WITHDRAWN and failures.any()))) or (
        adds_up and sizes.min() >= _LEAST_SAMPLE / 2
    ):
        return True
    else:
        many_at_once = failures.any() and sizes[failures > 0].min() >= _LEAST_SAMPLE
        if not (many_at_once or (slack < np.inf and (large or slack < 2 * _FEW_WITHDRAWN))):
            return False
    raise sheet.table.refuse(
        None,
        f"{sheet.name(count)} may be the sample at each readout, or the units that each row stands "
        "for. Name it with the `on_test_column` or the `count_column` option.",
    )


def _check_not_a_sample(roles: Roles, count: int) -> None:
    """With nothing to say who failed, "77, 76, 74" would be 227 failures."""
    sheet, sizes = roles.sheet, roles.values(count)
    bounded = roles.places.keys() & {"lower", "suspension"} or "count" in roles.asked
    marked = re.search("[<>≥+a-zA-Z]", "".join(sheet.cells[roles.places.get("time", count)]))
    if (
        not (bounded or marked or sheet.words(count) & COUNT)
        and sizes.min() >= _LEAST_SAMPLE
        and sizes.max() < 2 * sizes.min()
    ):
        raise sheet.table.refuse(
            None,
            f"{sheet.name(count)} may count the units that failed, or those still working. Name "
            "it with the `count_column` or the `passed_column` option.",
        )


def _serial_numbers(roles: Roles) -> None:
    sheet = roles.sheet
    for column in list(roles.others["count"]):
        if not counts_up(sheet.cells[column]) or sheet.words(column) & (COUNT | {"qty"}):
            continue
        if sheet.words(column) == {"number"}:
            roles.move(column, "place")
        elif len(sheet.lines) > 3 and "1" in sheet.cells[column]:
            raise sheet.table.refuse(
                None,
                f"{sheet.name(column)} may hold counts or serial numbers. Name it with the "
                "`count_column` or the `id_column` option.",
            )


def _are_counted(roles: Roles, tallies: list[int], series: Ints) -> bool:
    sheet = roles.sheet
    failed, passed, size, count = map(roles.column, ("failures", "passed", "on_test", "count"))
    if roles.asked & {"failures", "passed"}:
        return True
    if not tallies or not all(_whole_numbers(sheet.cells[column]) for column in tallies):
        return False
    flags = all(are_flags(sheet.cells[column]) for column in tallies)
    if failed is None:
        return passed is not None and (size is not None or not flags)
    words = sheet.words(failed)
    if size is not None or len(tallies) > 1:
        return size is not None or not flags
    if not words & _SINGULAR or words & (COUNT | PIECES | {"no", "#", "num", "number"}):
        return True
    if count is not None:
        return _is_sample_size(roles, failed, count, series)
    return not flags and not words & {"event", "dead"}


def settle_counts(roles: Roles, series: Ints) -> None:
    """Leaves either a status, or counts of failures with their sample size."""
    sheet, others = roles.sheet, roles.others
    _serial_numbers(roles)
    running = [c for c in others["failures"] if sheet.words(c) & CUMULATIVE]
    for column in running if len(running) < len(others["failures"]) else ():
        roles.set_aside(column, "it sums the failures")
    tallies = [c for c in map(roles.column, ("failures", "passed", "removed")) if c is not None]
    if tallies and roles.column("on_test") is None and roles.column("count") is None:
        for column in [c for c in others["id"] if sheet.words(c) == {"sample"}]:
            sizes = roles.values(column)
            if sizes.min() >= _LEAST_SAMPLE and (np.diff(sizes) <= 0).sum() >= len(sizes) // 2:
                roles.move(column, "on_test")
    if not tallies and roles.column("status") is not None and roles.column("count") is None:
        for column in list(others["on_test"]):
            sizes = roles.values(column)
            if any((np.diff(sizes[rows]) > 0).any() for rows in group_rows(series)):
                roles.move(column, "count")  # a sample does not grow
    size, count, status = map(roles.column, ("on_test", "count", "status"))
    if count is not None and not tallies and status is None and roles.column("mode") is None:
        _check_not_a_sample(roles, count)
    if not _are_counted(roles, tallies, series):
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
    if status is not None and roles.column("on_test") is None and roles.column("passed") is None:
        raise roles.clash(status, tallies[0], "status_column")
    for column in (*others["status"], *others["mode"]):
        roles.set_aside(column, f"the failures are counted under {sheet.name(tallies[0])}")
