"""The pieces that a section of the page is made of. All text in them is plain, and gets escaped."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from sramlife.report.formats import number

Summary = Mapping[str, Any]
Verdict = Literal["met", "missed", "info", "off"]


@dataclass(frozen=True)
class Answer:
    question: str
    stage: str
    verdict: Verdict
    answer: str
    detail: str = ""


@dataclass(frozen=True)
class Table:
    caption: str
    headers: Sequence[str]
    rows: Sequence[Sequence[object]]
    folded: bool = False
    prose: Sequence[int] = ()  # columns of words, besides the first


@dataclass(frozen=True)
class Section:
    finding: str
    tables: Sequence[Table] = ()
    notes: Sequence[str] = ()
    open_figures: int = 1  # the rest fold away


def constants_table(groups: Summary) -> Table:
    rows = [
        (f"{group}.{name}", number(c["value"], 4), c["unit"], c["status"], c["source"])
        for group, constants in groups.items()
        for name, c in constants.items()
    ]
    headers = ("Constant", "Value", "Unit", "Standing", "Source")
    return Table("Constants used", headers, rows, folded=True, prose=(2, 3, 4))


def standing(groups: Summary, names: Sequence[str]) -> str:
    """How far the named groups of constants can be trusted, in a few words."""
    statuses = [c["status"] for name in names for c in groups[name].values()]
    counts = {s: statuses.count(s) for s in ("calibrated", "assumed", "sourced")}
    return ", ".join(f"{count} {status}" for status, count in counts.items() if count)
