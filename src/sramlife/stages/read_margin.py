"""The read-failure paper's analytic model, beside its Gaussian baseline and ngspice."""

from typing import Any

from sramlife.cell.design import Cell
from sramlife.cell.mismatch import equivalent_sigmas
from sramlife.config.circuit import AssistSettings
from sramlife.failure.read_study import PAPER_ERRORS as PAPER_ERRORS
from sramlife.failure.read_study import ROLES as ROLES
from sramlife.failure.read_study import Case as Case
from sramlife.failure.read_study import ReadStudy, why_not
from sramlife.stages.context import Context


def _paper_study(context: Context, study: ReadStudy, cell: Cell) -> list[dict[str, Any]] | None:
    wanted = study.settings.paper_study
    if not (context.technology.name == "planar32" if wanted is None else wanted):
        return None
    rows, curves = study.paper_cases(
        cell, context.progress(len(PAPER_ERRORS), "of the paper's cases")
    )
    if wanted and len(rows) < len(PAPER_ERRORS):
        context.warn(
            "The paper's cases resize the built-in cell, and those that cannot be built from this "
            "cell and card are left out."
        )
    if rows:
        context.table("paper_curves", curves)
    return rows or None


def run(context: Context) -> dict[str, Any]:
    settings, variation = context.settings.read_margin, context.settings.variation
    cell = context.cell.at(assist=AssistSettings())
    if reason := why_not(cell):
        return {"samples": 0, "left_out": reason}
    sigmas = equivalent_sigmas(cell, variation, context.simulator)[: 2 * len(ROLES)]
    if sigmas.min() < 1e-3:
        context.warn("The read-margin density needs threshold deviations of 1 mV or more.")
        return {"samples": 0}
    study = ReadStudy(context.simulator, settings, context.settings.seed)
    case = study.case(cell, sigmas, settings.distribution)
    density, summary = case.density, case.summary()
    context.table("failure_curve", case.curve())
    context.table(
        "densities",
        {"voltage": density.voltages, "v_read": density.read_pdf, "v_trip": density.trip_pdf},
    )
    context.table("samples", case.levels)
    if ratios := study.ratio_rows(cell, case.model):
        context.table("ratios", ratios)
    if summary["model_error_percent"] > 50:
        context.warn(
            "The power-law model fits this cell poorly, so do not rely on its read-failure "
            "probability."
        )
    assists = context.cell.assist_volts
    return summary | {
        "samples": settings.samples,
        "not_simulated": settings.samples - len(case.margins),
        "distribution": settings.distribution,
        "sigmas": dict(zip(ROLES, sigmas, strict=False)),
        "from_card": cell.has_card_mismatch,
        "assists_left_out": bool(assists["read_wordline"] or assists["read_supply"]),
        "fits": {name: law for name, law in vars(case.model).items() if name != "vdd"},
        "taylor": {"mean": case.taylor[0], "deviation": case.taylor[1]},
        "paper_study": _paper_study(context, study, cell),
    }
