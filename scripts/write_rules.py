"""Writes the stages' Snakemake rules from their declarations, so that each shows its inputs."""

import tempfile
from collections import defaultdict
from pathlib import Path

from sramlife.config.loading import load_config
from sramlife.planning.builder import build_plan
from sramlife.planning.declaration import Stage
from sramlife.planning.declared import all_stages

RULES = Path(__file__).resolve().parents[1] / "workflow" / "rules"
# A stage that is not listed has the rule of stages.smk, which serves any declaration.
SUBJECTS = {
    "cell": ("technology", "netlists", "cell", "tables"),
    "failure": ("montecarlo", "boundary", "read_margin", "sensing", "yield", "vmin", "optimise"),
    "column": ("activity", "currents", "mars"),
    "wearout": ("em", "field", "ageing", "wearout", "test_regions"),
}
EVERY_STAGE = {
    "sensing": {"offset": {"sigma": "10m"}},
    "optimise": {
        "vary": {"cell.fins.pd": [1, 2, 3], "cell.fins.pg": [1, 2, 3]},
        "batch": 2,
        "evaluations": 7,
    },
    "field": {"log": "log.csv"},
}


def inputs_by_rule() -> dict[str, list[str]]:
    found: dict[str, dict[str, None]] = defaultdict(dict)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "log.csv").write_text("hours,failed\n5,1\n7,1\n9,0\n")
        Path(folder, "empty.yaml").touch()
        for changes in ({}, EVERY_STAGE):
            plan, _ = build_plan(load_config(Path(folder, "empty.yaml"), changes), Path(folder))
            for job in plan.jobs.values():
                found[job.rule] |= dict.fromkeys(job.inputs)
    return {rule: list(names) for rule, names in found.items()}


def _rule(name: str, stage: Stage, inputs: list[str]) -> str:
    is_chunk = name != stage.name
    lines = [f"rule {'yield_' if name == 'yield' else name}:"]
    lines += [f'    """{f"One chunk of {stage.name}." if is_chunk else stage.purpose}"""']
    lines += ["    name:", '        "yield"'] * (name == "yield")
    after = ", ".join(f'"{need}"' for need in inputs)
    after = (
        after if len(name + after) < 72 else f"\n{' ' * 12}{after}\n{' ' * 8}"
    )  # as snakefmt does
    lines += ["    input:", f'        job_of("{name}").after({after}),']
    lines += ["    output:", f'        result_of("{name}"),']
    lines += ["    log:", f'        "logs/{name}{"/{chunk}" * is_chunk}.log",']
    # Whole stages start first, and the chunks fill the cores around them, so none idles at the end.
    lines += ["    priority: 1"] * (not is_chunk)
    if is_chunk or stage.cost:
        lines += ["    resources:", f'        **cost_of("{name}"),']
    else:
        lines += ["    localrule: True"]
    return "\n".join([*lines, "    shell:", "        RUN_JOB", ""])


def rule_files() -> dict[Path, str]:
    inputs, files = inputs_by_rule(), {}
    for subject, names in SUBJECTS.items():
        stages = [all_stages()[name] for name in names]
        rules = [
            _rule(n, stage, inputs[n]) for stage in stages for n in (*stage.chunks, stage.name)
        ]
        header = "# Written by scripts/write_rules.py from src/sramlife/planning/declared.\n"
        files[RULES / f"{subject}.smk"] = "\n\n".join([header, *rules])
    return files


if __name__ == "__main__":
    for path, text in rule_files().items():
        path.write_text(text)
