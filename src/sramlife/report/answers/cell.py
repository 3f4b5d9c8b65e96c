from sramlife.cell.metrics import missed_limits
from sramlife.report import formats as show
from sramlife.report.parts import Summary, Verdict

__all__: list[str] = []

QUESTION = "Does the cell meet its limits?"


def answer(own: Summary, results: Summary) -> tuple[Verdict, str, str]:
    config = results["provenance"]["config"]
    limits = {name: limit for name, limit in config["limits"].items() if limit is not None}
    missed = missed_limits(own, limits)
    shown = missed or [
        name for name in ("read_snm", "write_margin", "bit_differential") if name in limits
    ]
    detail = "; ".join(
        f"{show.lower_label(n)} {show.metric_against(n, own[n], limits[n])}" for n in shown
    )
    detail = f"With no variation: {detail}." if detail else ""
    if not limits:
        return "info", "No limits are set", ""
    return (
        ("missed", f"No: it misses {len(missed)} of {len(limits)}", detail)
        if missed
        else ("met", f"Yes, all {len(limits)}", detail)
    )
