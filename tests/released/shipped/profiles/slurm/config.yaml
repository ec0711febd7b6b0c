# Submits the solver jobs to Slurm: emverify run STUDY --profile slurm
#
# Choose the partition and the account with EMVERIFY_PARTITION and EMVERIFY_ACCOUNT, or copy this
# folder to ~/.config/snakemake/slurm and write them in. Memory, threads and time come from each mesh.
__use_yte__: true
__definitions__:
  - from os import environ
  - from emverify.workflow import slurm

executor: slurm
jobs: 100 # most jobs in the queue at once
latency-wait: 60 # seconds that a shared file system may take to show a new file

default-resources:
  slurm_partition: ?environ.get("EMVERIFY_PARTITION", "")
  slurm_account: ?environ.get("EMVERIFY_ACCOUNT", "")

slurm-pass-command-as-script: true
slurm-jobstep-pass-command-as-script: true
slurm-init-seconds-before-status-checks: 5

# With no accounting database, sacct never answers and Snakemake would wait for ever.
?if not slurm.keeps_accounts():
  slurm-no-account: true
  slurm-status-command: squeue
