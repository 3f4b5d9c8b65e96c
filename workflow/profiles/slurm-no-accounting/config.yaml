# For a Slurm with no accounting database, where `sacct` fails and the plugin would wait for ever.
executor: slurm
slurm-status-command: squeue
slurm-no-account: true
jobs: 200
local-cores: 2
retries: 2  # each with twice the memory and time
latency-wait: 60
