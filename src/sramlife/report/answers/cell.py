import math
from dataclasses import dataclass

from sramlife.cell.metrics import known_metrics, missed_limits
from sramlife.report import formats as show
from sramlife.report.parts import Summary, Verdict

__all__: list[str] = []

QUESTION = "Does the cell meet its limits?"
_READ = "lower the read's word line (assist.read_wordline) or strengthen the pull-downs"
_SPEED = "strengthen the devices that the read current flows through"
_WRITE = "add a write assist (assist.write_bitline or write_supply) or weaken the pull-ups"
_MENDS = {
    "read_snm": _READ,
    "read_margin": _READ,
    "i_read": _SPEED,
    "bit_differential": f"sense later (read.sense_time), shorten the column, or {_SPEED}",
    "write_margin": _WRITE,
    "write_time": _WRITE,
    "half_select": "boost the write's word line less (assist.write_wordline)",
    "column_hold": "ease assist.write_supply and assist.write_bitline",
}


@dataclass(frozen=True)
class Judged:
    """A metric in the worse stored state, or a victim's margin, with the limit that it has."""

    name: str
    label: str
    metric: str
    value: float | None
    limit: float | None

    @property
    def missed(self) -> bool:
        return bool(missed_limits({self.metric: self.value}, {self.metric: self.limit}))


def judged(own: Summary, results: Summary) -> list[Judged]:
    limits, other = results["provenance"]["config"]["limits"], own.get("other_state") or {}
    if results.get("sensing"):  # the amplifier's offset judges reads in its place
        limits = limits | {"bit_differential": None}
    found = []
    for name, metric in known_metrics().items():
        if name in own:
            both = (own[name], other.get(name, own[name]))
            worse = min(both, key=lambda v: -math.inf if v is None else metric.sign * v)
            found.append(Judged(name, metric.label, name, worse, limits.get(name)))
    return found + [
        Judged(v["name"], v["label"], v["metric"], v["value"], limits.get(v["metric"]))
        for v in own.get("victims", ())
    ]


def at_conditions(own: Summary) -> str:
    extra = show.listed(own.get("conditions", []))
    return f"{own['vdd']:g} V and {own['temperature']:g} °C" + f" ({extra})" * bool(extra)


def answer(own: Summary, results: Summary) -> tuple[Verdict, str, str]:
    limited = [each for each in judged(own, results) if each.limit is not None]
    if not limited:
        return "info", "No limits are set", ""
    missed = [each for each in limited if each.missed]
    shown = missed or [
        each for each in limited if each.name in ("read_snm", "write_margin", "bit_differential")
    ]
    detail = "; ".join(
        f"{show.in_sentence(each.label)} {show.metric_against(each.metric, each.value, limit)}"
        for each in shown
        if (limit := each.limit) is not None
    )
    detail = f"With no variation, at {at_conditions(own)}: {detail}." if detail else ""
    assumed = sum(f"limits.{each.metric}" in results.get("assumed", {}) for each in limited)
    if assumed:
        some = "The" if assumed == len(limited) else "Some"
        detail += f" {some} limits are assumed: set your own under `limits`."
    if missed:
        return "missed", f"No: it misses {len(missed)} of {len(limited)}", detail.strip()
    return "met", f"Yes, all {len(limited)}", detail.strip()


def advice(own: Summary, results: Summary) -> list[str]:
    return [
        f"The nominal cell misses its {show.in_sentence(each.label)}: {_MENDS[each.name]}."
        for each in judged(own, results)
        if each.missed and each.name in _MENDS
    ][:2]
