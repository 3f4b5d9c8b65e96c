"""The sense amplifier's offset, and the read-access yield."""

from typing import Any

from pydantic import TypeAdapter

from sramlife.sensing.amplifier import Amplifier
from sramlife.sensing.reads import READS_FILE
from sramlife.sensing.study import study_sensing
from sramlife.stages.context import Context

__all__: list[str] = []

_USUAL_SUPPLIES = 10


def planned_amplifiers(context: Context) -> dict[str, Amplifier]:
    """By card section, with the technology's own under "". Empty without a netlist."""
    return TypeAdapter(dict[str, Amplifier]).validate_python(context.values.get("amplifiers", {}))


def run(context: Context) -> dict[str, Any]:
    study = study_sensing(
        context.settings,
        context.cell,
        planned_amplifiers(context).get(""),
        context.simulator,
        advance=context.progress(_USUAL_SUPPLIES, "supplies"),
    )
    for warning in study.warnings:
        context.warn(warning)
    for name, table in study.tables().items():
        context.table(name, table)
    study.access.save(context.folder / READS_FILE)
    return study.summary()
