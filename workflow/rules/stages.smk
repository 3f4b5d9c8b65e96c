# A rule for each stage of src/sramlife/planning/declared, and one for each kind of chunk.
for stage in all_stages().values():
    result = f"{stage.name}/summary.json"

    rule:
        name:
            stage.name
        input:
            needs(result),
        output:
            report(result, category="Stages", labels={"stage": stage.name}),
        log:
            f"logs/{stage.name}.log",
        localrule: stage.cost is None
        resources:
            mem_mb=memory(result),
            runtime=minutes(result),
        shell:
            RUN_JOB

    for kind in stage.chunks:
        chunk = "chunks/" + kind + "/{chunk}.npz"

        rule:
            name:
                kind
            input:
                needs(chunk),
            output:
                chunk,
            log:
                "logs/" + kind + "/{chunk}.log",
            resources:
                mem_mb=memory(chunk),
                runtime=minutes(chunk),
            shell:
                RUN_JOB
