"""`sramlife cell`: one cell's metrics now, from ngspice."""

import sys
from pathlib import Path
from typing import Any

from sramlife.cell.description import cell_notes, conditions, describe
from sramlife.cell.design import Cell
from sramlife.cell.metrics import METRICS, known_metrics
from sramlife.cell.ngspice_engine import NgspiceEngine
from sramlife.cell.nominal import not_simulated, other_state, victim_margins
from sramlife.config.loading import load_config
from sramlife.config.quantities import Quantity, engineering
from sramlife.errors import UserError
from sramlife.planning.preflight import resolve_cell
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


def _print_table(
    design: Cell, metrics: dict[str, float], other: dict[str, float], victims: list[dict[str, Any]]
) -> None:
    at = ", ".join([f"{design.vdd:g} V and {design.temperature:g} °C", *conditions(design)])
    states = "for Q = 1, then for Q = 0" if other else "for Q = 1"
    print(f"{design.technology.name} at {at}; one-sided metrics are {states}")
    if design.technology.netlist:
        found = describe(design)
        q, qb, line = (found["names"][net][0] for net in ("q", "qb", "bl"))
        print(f"{found['name']}: {found['kind']}; Q is '{q}', facing '{line}', and QB is '{qb}'")
    rows = [(known_metrics()[name].label, name, name, value) for name, value in metrics.items()]
    rows += [(v["label"], v["name"], v["metric"], v["value"]) for v in victims]
    for label, name, metric, value in rows:
        values = [value, other.get(name, value)] if other else [value]
        shown = "".join(f"{engineering(v, known_metrics()[metric].unit, 4):>10}" for v in values)
        print(f"  {label:<22}{shown}   {name}")


def cell(path: Path | None, assignments: list[str], as_json: bool) -> int:
    config, shifts = load_config(path), _shifts(assignments)
    settings, technology, warnings, assumed = resolve_cell(config)
    design = Cell.build(
        technology, settings.cell, settings.temperature, hold=settings.hold, assist=settings.assist
    )
    sample, limited = design.sample(shifts), settings.limits.active()
    names = [name for name in known_metrics() if name in METRICS or name in limited or not as_json]
    with technology.simulator(settings.simulator.timeout) as simulator:
        engine = NgspiceEngine(design, simulator, settings.read)
        metrics, victims = engine.all_metrics(sample, names), victim_margins(engine, sample)
        other = {} if design.mirror or as_json else other_state(engine, sample)
    for change in technology.changes:
        if change.after is not None:
            print(
                f"Card change: {change.model} {change.parameter} = {change.after:g}: "
                f"{change.reason}.",
                file=sys.stderr,
            )
    notes = [*technology.notes, *cell_notes(design)]
    if settings.technology.files:
        keys = ("read.bitline_capacitance", "read.sense_time")
        notes += [f"{key} is assumed to be {assumed[key]}." for key in keys if key in assumed]
    for note in notes:
        print(f"Note: {note}", file=sys.stderr)
    for warning in warnings:
        print(f"WARNING: {warning}", file=sys.stderr)
    margins = {victim["name"]: victim["value"] for victim in victims}
    if as_json:
        print(json_text(metrics | margins), end="")
    else:
        _print_table(design, metrics, other, victims)
    if failed := not_simulated(metrics.items(), other.items(), margins.items()):
        print(f"ngspice failed every retry of {', '.join(failed)}.", file=sys.stderr)
    return int(bool(failed))
