# snakemake --cores 2 [--configfile FILE] [--config out=DIR KEY=VALUE ...]
#
# Paths in the rules are relative to the results folder. Each job's first input is a file that holds
# exactly the settings, code hashes and inputs that it depends on, so an edit reruns those jobs alone.

from snakemake.utils import min_version

from sramlife.planning.launch import PLAN_VARIABLE, job_command, plan_for_snakefile

min_version("9.20")

plan = plan_for_snakefile(workflow)
RUN_JOB = job_command()


workdir: plan.out


envvars:
    PLAN_VARIABLE,


include: "workflow/rules/common.smk"
include: "workflow/rules/cell.smk"
include: "workflow/rules/failure.smk"
include: "workflow/rules/column.smk"
include: "workflow/rules/wearout.smk"
include: "workflow/rules/stages.smk"
include: "workflow/rules/report.smk"


rule all:
    default_target: True
    input:
        "report.html",
