#!/usr/bin/env bash
# One worker of the array. Arguments: the binary, the coordinator's URL as `@FILE`, and the number of cores.
set -euo pipefail

flags=(--coordinator "$2" --jobs "$3" --name "$SLURMD_NODENAME:${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID")

# Not every site enforces memory by a cgroup, which the worker would see. It gets the share that it takes of one.
megabytes=${SLURM_MEM_PER_NODE:-$((${SLURM_MEM_PER_CPU:-0} * $3))}
if [ "$megabytes" -gt 0 ]; then
    flags+=(--max-memory "$((megabytes * 1024 * 3 / 5))K")
fi

# The worker takes the shell's place, since Slurm's warning before the time limit goes to the shell alone.
exec "$1" worker "${flags[@]}"
