rule montecarlo_chunk:
    """Simulate part of the ngspice population."""
    input:
        needs("chunks/montecarlo_chunk/{chunk}.npz"),
    output:
        "chunks/montecarlo_chunk/{chunk}.npz",
    log:
        "logs/montecarlo_chunk/{chunk}.log",
    threads: 1
    resources:
        mem_mb=memory("chunks/montecarlo_chunk/{chunk}.npz"),
        runtime=minutes("chunks/montecarlo_chunk/{chunk}.npz"),
    shell:
        RUN_JOB


rule table_chunk:
    """Stream part of the large population through the tables."""
    input:
        needs("chunks/table_chunk/{chunk}.npz"),
    output:
        "chunks/table_chunk/{chunk}.npz",
    log:
        "logs/table_chunk/{chunk}.log",
    threads: 1
    resources:
        mem_mb=memory("chunks/table_chunk/{chunk}.npz"),
        runtime=minutes("chunks/table_chunk/{chunk}.npz"),
    shell:
        RUN_JOB


rule montecarlo:
    """Gather both populations, and audit the large one."""
    input:
        needs("montecarlo/summary.json"),
    output:
        summary("montecarlo", "Failure"),
    log:
        "logs/montecarlo.log",
    localrule: True
    shell:
        RUN_JOB


rule boundary:
    """Trace a failure boundary by Euler-Newton."""
    input:
        needs("boundary/summary.json"),
    output:
        summary("boundary", "Failure"),
    log:
        "logs/boundary.log",
    threads: 1
    resources:
        mem_mb=memory("boundary/summary.json"),
        runtime=minutes("boundary/summary.json"),
    shell:
        RUN_JOB


rule read_margin:
    """The analytic read-failure model."""
    input:
        needs("read_margin/summary.json"),
    output:
        summary("read_margin", "Failure"),
    log:
        "logs/read_margin.log",
    threads: 1
    resources:
        mem_mb=memory("read_margin/summary.json"),
        runtime=minutes("read_margin/summary.json"),
    shell:
        RUN_JOB


rule yield_:
    """Rare failures, array yield and the minimum supply."""
    name:
        "yield"
    input:
        needs("yield/summary.json"),
    output:
        summary("yield", "Failure"),
    log:
        "logs/yield.log",
    threads: 1
    resources:
        mem_mb=memory("yield/summary.json"),
        runtime=minutes("yield/summary.json"),
    shell:
        RUN_JOB
