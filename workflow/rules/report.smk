rule scenario:
    """Any stage, for a scenario whose settings differ from all that came before it."""
    input:
        needs("scenarios/{scenario}/{stage}/summary.json"),
    output:
        "scenarios/{scenario}/{stage}/summary.json",
    log:
        "logs/scenarios/{scenario}/{stage}.log",
    threads: 1
    resources:
        mem_mb=memory("scenarios/{scenario}/{stage}/summary.json"),
        runtime=minutes("scenarios/{scenario}/{stage}/summary.json"),
    shell:
        RUN_JOB


rule figures:
    """Draw a stage's figures. Apart from the stage, so that restyling simulates nothing."""
    input:
        needs("{stage}/figures.json"),
    output:
        "{stage}/figures.json",
    log:
        "logs/figures/{stage}.log",
    localrule: True
    shell:
        RUN_JOB


rule report:
    """The page, and the summary of all stages."""
    input:
        needs("report.html"),
    output:
        report("report.html", category="Report", labels={"stage": "report"}),
        report("summary.json", category="Report", labels={"stage": "all summaries"}),
    log:
        "logs/report.log",
    localrule: True
    shell:
        RUN_JOB
