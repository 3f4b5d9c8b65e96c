# Written by scripts/write_rules.py from src/sramlife/planning/declared.


rule technology:
    """Freeze the converted card and draw up its device sheet."""
    input:
        job_of("technology").after(),
    output:
        result_of("technology"),
    log:
        "logs/technology.log",
    priority: 1
    localrule: True
    shell:
        RUN_JOB


rule netlists:
    """Write the decks, ready for `ngspice -b`."""
    input:
        job_of("netlists").after("technology"),
    output:
        result_of("netlists"),
    log:
        "logs/netlists.log",
    priority: 1
    localrule: True
    shell:
        RUN_JOB


rule cell:
    """Every metric of the nominal cell."""
    input:
        job_of("cell").after("technology"),
    output:
        result_of("cell"),
    log:
        "logs/cell.log",
    priority: 1
    localrule: True
    shell:
        RUN_JOB


rule tables:
    """Tabulate each device in ngspice, for the fast engine."""
    input:
        job_of("tables").after("technology"),
    output:
        result_of("tables"),
    log:
        "logs/tables.log",
    priority: 1
    resources:
        **cost_of("tables"),
    shell:
        RUN_JOB
