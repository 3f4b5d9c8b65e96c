"""From a config to the jobs that Snakemake runs, each with exactly what it depends on."""
