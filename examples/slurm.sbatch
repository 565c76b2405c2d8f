#!/bin/sh
# This script runs one workload from four nodes. Give it the target and the rendezvous:
#   sbatch examples/slurm.sbatch /mnt/dedup /shared/meet
#SBATCH --job-name=dedisbench
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --exclusive
set -eu
target=$1 rendezvous=$2
shift 2

# Any further arguments are passed on as flags of the run, and override the flags below.
srun dedisbench run "$target" --rendezvous "$rendezvous" \
	--suite paper --procs 2 --file-size 16GiB --cross-read --verify \
	--json "dedisbench-$SLURM_JOB_ID.json" "$@"
