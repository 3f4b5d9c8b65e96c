# Written by scripts/write_rules.py from src/sramlife/planning/declared.


rule montecarlo_chunk:
    """One chunk of montecarlo."""
    input:
        job_of("montecarlo_chunk").after("technology"),
    output:
        result_of("montecarlo_chunk"),
    log:
        "logs/montecarlo_chunk/{chunk}.log",
    resources:
        **cost_of("montecarlo_chunk"),
    shell:
        RUN_JOB


rule table_chunk:
    """One chunk of montecarlo."""
    input:
        job_of("table_chunk").after("technology", "tables"),
    output:
        result_of("table_chunk"),
    log:
        "logs/table_chunk/{chunk}.log",
    resources:
        **cost_of("table_chunk"),
    shell:
        RUN_JOB


rule montecarlo:
    """Gather both Monte Carlo populations, and audit the large one."""
    input:
        job_of("montecarlo").after("technology", "tables", "montecarlo_chunk", "table_chunk"),
    output:
        result_of("montecarlo"),
    log:
        "logs/montecarlo.log",
    priority: 1
    localrule: True
    shell:
        RUN_JOB


rule boundary:
    """Trace a failure boundary by Euler-Newton."""
    input:
        job_of("boundary").after("technology"),
    output:
        result_of("boundary"),
    log:
        "logs/boundary.log",
    priority: 1
    resources:
        **cost_of("boundary"),
    shell:
        RUN_JOB


rule read_margin:
    """The analytic read-failure model."""
    input:
        job_of("read_margin").after("technology"),
    output:
        result_of("read_margin"),
    log:
        "logs/read_margin.log",
    priority: 1
    resources:
        **cost_of("read_margin"),
    shell:
        RUN_JOB


rule sensing:
    """The sense amplifier's offset, and the read-access yield."""
    input:
        job_of("sensing").after("technology"),
    output:
        result_of("sensing"),
    log:
        "logs/sensing.log",
    priority: 1
    resources:
        **cost_of("sensing"),
    shell:
        RUN_JOB


rule yield_:
    """Rare failures, array yield and the minimum supply."""
    name:
        "yield"
    input:
        job_of("yield").after("technology", "tables", "sensing"),
    output:
        result_of("yield"),
    log:
        "logs/yield.log",
    priority: 1
    resources:
        **cost_of("yield"),
    shell:
        RUN_JOB


rule vmin:
    """Vmin over corners, temperatures and age."""
    input:
        job_of("vmin").after("technology", "tables", "field"),
    output:
        result_of("vmin"),
    log:
        "logs/vmin.log",
    priority: 1
    resources:
        **cost_of("vmin"),
    shell:
        RUN_JOB


rule optimise_chunk:
    """One chunk of optimise."""
    input:
        job_of("optimise_chunk").after("technology", "field", "optimise_chunk"),
    output:
        result_of("optimise_chunk"),
    log:
        "logs/optimise_chunk/{chunk}.log",
    resources:
        **cost_of("optimise_chunk"),
    shell:
        RUN_JOB


rule confirm_chunk:
    """One chunk of optimise."""
    input:
        job_of("confirm_chunk").after("technology", "field", "optimise_chunk"),
    output:
        result_of("confirm_chunk"),
    log:
        "logs/confirm_chunk/{chunk}.log",
    resources:
        **cost_of("confirm_chunk"),
    shell:
        RUN_JOB


rule optimise:
    """Search the sizes, assists and supply for the best designs, and confirm them."""
    input:
        job_of("optimise").after("technology", "field", "confirm_chunk"),
    output:
        result_of("optimise"),
    log:
        "logs/optimise.log",
    priority: 1
    resources:
        **cost_of("optimise"),
    shell:
        RUN_JOB
