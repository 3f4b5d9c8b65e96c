rule em_chunk:
    """Solve the stress in the bit lines of some of the arrays."""
    input:
        needs("chunks/em_chunk/{chunk}.npz"),
    output:
        "chunks/em_chunk/{chunk}.npz",
    log:
        "logs/em_chunk/{chunk}.log",
    threads: 1
    resources:
        mem_mb=memory("chunks/em_chunk/{chunk}.npz"),
        runtime=minutes("chunks/em_chunk/{chunk}.npz"),
    shell:
        RUN_JOB


rule em:
    """Gather the electromigration lifetimes."""
    input:
        needs("em/summary.json"),
    output:
        summary("em", "Wearout"),
    log:
        "logs/em.log",
    localrule: True
    shell:
        RUN_JOB


rule field:
    """Fit a failure log, or study simulated failures."""
    input:
        needs("field/summary.json"),
    output:
        summary("field", "Wearout"),
    log:
        "logs/field.log",
    threads: 1
    resources:
        mem_mb=memory("field/summary.json"),
        runtime=minutes("field/summary.json"),
    shell:
        RUN_JOB


rule ageing:
    """Simulate how near an aged cell comes to each limit."""
    input:
        needs("ageing/summary.json"),
    output:
        summary("ageing", "Wearout"),
    log:
        "logs/ageing.log",
    threads: 1
    resources:
        mem_mb=memory("ageing/summary.json"),
        runtime=minutes("ageing/summary.json"),
    shell:
        RUN_JOB


rule wearout:
    """Sum the hazards of all mechanisms."""
    input:
        needs("wearout/summary.json"),
    output:
        summary("wearout", "Wearout"),
    log:
        "logs/wearout.log",
    localrule: True
    shell:
        RUN_JOB


rule test_regions:
    """Map the accelerated-test regions and plan the test."""
    input:
        needs("test_regions/summary.json"),
    output:
        summary("test_regions", "Wearout"),
    log:
        "logs/test_regions.log",
    threads: 1
    resources:
        mem_mb=memory("test_regions/summary.json"),
        runtime=minutes("test_regions/summary.json"),
    shell:
        RUN_JOB
