# Written by scripts/write_rules.py from src/sramlife/planning/declared.


rule activity:
    """Replay the workload on the array."""
    input:
        job_of("activity").after(),
    output:
        result_of("activity"),
    log:
        "logs/activity.log",
    priority: 1
    resources:
        **cost_of("activity"),
    shell:
        RUN_JOB


rule currents:
    """Simulate the reduced column."""
    input:
        job_of("currents").after("technology"),
    output:
        result_of("currents"),
    log:
        "logs/currents.log",
    priority: 1
    resources:
        **cost_of("currents"),
    shell:
        RUN_JOB


rule mars:
    """Fit the current models."""
    input:
        job_of("mars").after("currents"),
    output:
        result_of("mars"),
    log:
        "logs/mars.log",
    priority: 1
    localrule: True
    shell:
        RUN_JOB
