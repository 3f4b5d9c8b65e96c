"""`sramlife cell`: one cell's metrics now, from ngspice."""

import math
import sys
from pathlib import Path

from sramlife.cell.design import Cell
from sramlife.cell.metrics import METRICS
from sramlife.cell.ngspice_engine import NgspiceEngine
from sramlife.config.loading import load_config
from sramlife.config.quantities import Quantity, engineering
from sramlife.errors import UserError
from sramlife.planning.preflight import checked_technology, located
from sramlife.results import json_text

_SHIFT = Quantity("V", -1, 1)


def _shifts(assignments: list[str]) -> dict[str, float]:
    shifts: dict[str, float] = {}
    for assignment in assignments:
        name, equals, value = assignment.partition("=")
        try:
            if not equals or name.strip().lower() in shifts:
                raise ValueError("give each device once, as in pd_l=0.03")
            shifts[name.strip().lower()] = _SHIFT.parse(value)
        except ValueError as error:
            raise UserError(f"--shift {assignment}: {error}.") from None
    return shifts


def cell(path: Path | None, assignments: list[str], as_json: bool) -> int:
    config, shifts = load_config(path), _shifts(assignments)
    settings = config.settings
    try:
        technology, warnings = checked_technology(settings.technology, settings.cell)
    except UserError as error:
        raise located(error, config) from None
    design = Cell.build(technology, settings.cell, settings.temperature)
    with technology.simulator(settings.simulator.timeout) as simulator:
        metrics = NgspiceEngine(design, simulator, settings.read).all_metrics(design.sample(shifts))
    for change in technology.changes:
        if change.after is not None:
            print(
                f"Card change: {change.model} {change.parameter} = {change.after:g}: "
                f"{change.reason}.",
                file=sys.stderr,
            )
    for note in technology.notes:
        print(f"Note: {note}", file=sys.stderr)
    for warning in warnings:
        print(f"WARNING: {warning}", file=sys.stderr)
    if as_json:
        print(json_text(metrics), end="")
    else:
        print(
            f"{technology.name} at {design.vdd:g} V and {design.temperature:g} °C; one-sided "
            "metrics are for Q = 1"
        )
        for name, metric in METRICS.items():
            print(f"  {metric.label:<22}{engineering(metrics[name], metric.unit, 4):>10}   {name}")
    if failed := [name for name, value in metrics.items() if math.isnan(value)]:
        print(f"ngspice failed every retry of {', '.join(failed)}.", file=sys.stderr)
    return int(bool(failed))
