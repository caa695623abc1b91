#!/bin/sh
#SBATCH --job-name=tvar
#SBATCH --cpus-per-task=1
#SBATCH --time=01:00:00
#
# A cohort on a Slurm cluster, submitted from this folder. The array must count from 1:
#     sbatch --array=1-20 array.sbatch recordings.txt results
# Submit it again to finish what a failed or cancelled task left.

# Slurm runs a copy of this script, so its neighbours are where it was submitted from.
here=${SLURM_SUBMIT_DIR:-$(dirname "$0")}
exec sh "$here/analyse.sh" "$1" "$2" "$SLURM_ARRAY_TASK_ID/$SLURM_ARRAY_TASK_COUNT"
