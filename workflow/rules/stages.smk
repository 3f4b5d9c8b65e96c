# A declared stage, or kind of chunk, that has no rule of its own in the files before this one.
written = {rule.name for rule in workflow.rules}

for stage in all_stages().values():
    for kind in sorted({stage.name, *stage.chunks} - written):

        rule:
            name:
                kind
            input:
                needs(path_of(kind)),
            output:
                result_of(kind),
            log:
                "logs/" + kind + ("/{chunk}.log" if kind in stage.chunks else ".log"),
            localrule: kind == stage.name and stage.cost is None
            resources:
                **cost_of(kind),
            shell:
                RUN_JOB
