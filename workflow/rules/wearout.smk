# Written by scripts/write_rules.py from src/sramlife/planning/declared.


rule em_chunk:
    """One chunk of em."""
    input:
        job_of("em_chunk").after("activity", "mars"),
    output:
        result_of("em_chunk"),
    log:
        "logs/em_chunk/{chunk}.log",
    resources:
        **cost_of("em_chunk"),
    shell:
        RUN_JOB


rule em:
    """Gather the electromigration lifetimes."""
    input:
        job_of("em").after("activity", "mars", "em_chunk"),
    output:
        result_of("em"),
    log:
        "logs/em.log",
    priority: 1
    localrule: True
    shell:
        RUN_JOB


rule field:
    """Calibrate wearout with stress tests or a failure log, or study simulated failures."""
    input:
        job_of("field").after("technology"),
    output:
        result_of("field"),
    log:
        "logs/field.log",
    priority: 1
    resources:
        **cost_of("field"),
    shell:
        RUN_JOB


rule ageing:
    """Simulate how near an aged cell comes to each limit."""
    input:
        job_of("ageing").after("technology", "tables", "activity", "sensing"),
    output:
        result_of("ageing"),
    log:
        "logs/ageing.log",
    priority: 1
    resources:
        **cost_of("ageing"),
    shell:
        RUN_JOB


rule wearout:
    """Sum the hazards of all mechanisms."""
    input:
        job_of("wearout").after(
            "technology", "ageing", "activity", "mars", "em", "yield", "field", "sensing"
        ),
    output:
        result_of("wearout"),
    log:
        "logs/wearout.log",
    priority: 1
    localrule: True
    shell:
        RUN_JOB


rule test_regions:
    """Map the accelerated-test regions and plan the test."""
    input:
        job_of("test_regions").after("technology", "ageing", "activity", "field"),
    output:
        result_of("test_regions"),
    log:
        "logs/test_regions.log",
    priority: 1
    resources:
        **cost_of("test_regions"),
    shell:
        RUN_JOB
