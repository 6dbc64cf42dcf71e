# For `snakemake --profile slurm` and `ptarate run --profile slurm`.

# Your account and partition. Without them, jobs get the cluster's defaults.
# default-resources: { slurm_account: my_account, slurm_partition: my_partition }

executor: slurm
jobs: 100 # submitted or running at a time; keep it under your cluster's cap
local-cores: 2 # for the tables of results and the figures, which are made on the login node
max-jobs-per-timespan: 5/10s
max-status-checks-per-second: 0.2
slurm-init-seconds-before-status-checks: 20 # and between them
slurm-status-command: squeue # spares a warning; the workflow asks squeue first, and then sacct
slurm-pass-command-as-script: true # so that quotes and $ in a folder's name survive
latency-wait: 60
