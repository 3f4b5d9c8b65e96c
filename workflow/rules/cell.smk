rule technology:
    """Freeze the converted card and draw up its device sheet."""
    input:
        needs("technology/summary.json"),
    output:
        summary("technology", "Cell"),
    log:
        "logs/technology.log",
    localrule: True
    shell:
        RUN_JOB


rule netlists:
    """Write the decks, ready for `ngspice -b`."""
    input:
        needs("netlists/summary.json"),
    output:
        summary("netlists", "Cell"),
    log:
        "logs/netlists.log",
    localrule: True
    shell:
        RUN_JOB


rule cell:
    """Every metric of the nominal cell."""
    input:
        needs("cell/summary.json"),
    output:
        summary("cell", "Cell"),
    log:
        "logs/cell.log",
    localrule: True
    shell:
        RUN_JOB


rule tables:
    """Tabulate each device in ngspice, for the fast engine."""
    input:
        needs("tables/summary.json"),
    output:
        summary("tables", "Cell"),
    log:
        "logs/tables.log",
    threads: 1
    resources:
        mem_mb=memory("tables/summary.json"),
        runtime=minutes("tables/summary.json"),
    shell:
        RUN_JOB
