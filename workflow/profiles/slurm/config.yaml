# `sramlife run --profile slurm`. Copy this folder to set your site's partition or account:
#   default-resources: {slurm_partition: short, slurm_account: chips}
executor: slurm
jobs: 200
local-cores: 2
retries: 2  # each with twice the memory and time
latency-wait: 60
