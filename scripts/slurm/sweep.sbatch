#!/usr/bin/env bash
# One shard of a sweep for each task of a job array that counts from 1. DIR must
# be on a file system that all the machines share, and slotlab on their path.
#
#   job=$(sbatch --parsable --array=1-8 scripts/slurm/sweep.sbatch FILE.toml DIR)
#   sbatch --dependency="afterany:$job" --wrap 'slotlab sweep FILE.toml --out DIR --merge'
#
# To redo the shards that the merge names, give the whole count as well:
#
#   sbatch --array=3,7 scripts/slurm/sweep.sbatch FILE.toml DIR 8
#
#SBATCH --job-name=slotlab
#SBATCH --requeue
set -euo pipefail

exec slotlab sweep "$1" --out "$2" --shard "$SLURM_ARRAY_TASK_ID/${3:-$SLURM_ARRAY_TASK_COUNT}" --jobs "${SLURM_CPUS_ON_NODE:-1}"
