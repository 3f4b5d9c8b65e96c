"""The optimiser: rounds of candidates, the confirmation of the best, and the answer.

Each chunk holds the trials of all earlier rounds as well as its own.
"""

import json
from dataclasses import asdict
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from sramlife.cell.tables.audit import Audit
from sramlife.optimise.measures import Judge
from sramlife.optimise.search import propose, to_confirm
from sramlife.optimise.space import Process, Space
from sramlife.optimise.study import finish
from sramlife.optimise.trials import Trial
from sramlife.results import plain
from sramlife.stages.context import Context
from sramlife.stages.sensing import planned_amplifiers
from sramlife.stages.wear_model import constants_in_force

__all__: list[str] = []

CONFIG_FILE = "recommended.yaml"


def _judge(context: Context) -> Judge:
    processes = TypeAdapter(list[Process]).validate_python(context.values["processes"])
    space = Space(context.settings, processes)
    return Judge(space, context.simulator, constants_in_force(context), planned_amplifiers(context))


def _earlier(context: Context, judge: Judge, rule: str) -> list[Trial]:
    """One job of a round takes over the counts and warnings, so that none is counted twice."""
    if not context.has(rule):
        return []
    is_first = not context.values.get("start")
    trials: dict[tuple[int | None, bool], Trial] = {}
    for arrays in context.chunks(rule) if is_first else map(np.load, context.job.inputs[rule]):
        for fields in json.loads(str(arrays["trials"])):
            trials[fields["design"], fields["confirmed"]] = Trial(**fields)
        if is_first:
            judge.record.audits += [Audit(**one) for one in json.loads(str(arrays["audits"]))]
    return list(trials.values())


def _saved(context: Context, judge: Judge, trials: list[Trial]) -> dict[str, Any]:
    for warning in judge.record.warnings:
        context.warn(warning)
    audits = [asdict(audit) for audit in judge.record.worst_audits()]
    texts = {"trials": [asdict(trial) for trial in trials], "audits": audits}
    return {name: json.dumps(rows, default=plain) for name, rows in texts.items()}


def optimise_chunk(context: Context) -> dict[str, Any]:
    judge, values = _judge(context), context.values
    trials = _earlier(context, judge, "optimise_chunk")
    designs = propose(judge.space, trials, values["count"])[values["start"] : values["stop"]]
    advance = context.progress(len(designs), "designs")
    for design in designs:
        trials.append(judge.screen(design))
        advance()
    return _saved(context, judge, trials)


def confirm_chunk(context: Context) -> dict[str, Any]:
    judge, values = _judge(context), context.values
    trials = _earlier(context, judge, "optimise_chunk")
    designs = [None, *to_confirm(judge.space, trials)][values["start"] :: values["count"]]
    advance = context.progress(len(designs), "designs")
    for design in designs:
        trials.append(judge.confirm(design))
        advance()
    return _saved(context, judge, trials)


def run(context: Context) -> dict[str, Any]:
    judge = _judge(context)
    study = finish(judge, _earlier(context, judge, "confirm_chunk"))
    for name, rows in study.tables().items():
        context.table(name, rows)
    for warning in (*study.warnings(), *judge.record.warnings):
        context.warn(warning)
    context.audits += judge.record.worst_audits()
    if study.config:
        (context.folder / CONFIG_FILE).write_text(study.config, encoding="utf-8")
    return study.summary()
