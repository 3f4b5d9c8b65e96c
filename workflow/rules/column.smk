rule activity:
    """Replay the workload on the array."""
    input:
        needs("activity/summary.json"),
    output:
        summary("activity", "Column"),
    log:
        "logs/activity.log",
    threads: 1
    resources:
        mem_mb=memory("activity/summary.json"),
        runtime=minutes("activity/summary.json"),
    shell:
        RUN_JOB


rule currents:
    """Simulate the reduced column."""
    input:
        needs("currents/summary.json"),
    output:
        summary("currents", "Column"),
    log:
        "logs/currents.log",
    threads: 1
    resources:
        mem_mb=memory("currents/summary.json"),
        runtime=minutes("currents/summary.json"),
    shell:
        RUN_JOB


rule mars:
    """Fit the current models."""
    input:
        needs("mars/summary.json"),
    output:
        summary("mars", "Column"),
    log:
        "logs/mars.log",
    localrule: True
    shell:
        RUN_JOB
