#!/bin/bash
# One run. Leaves FOLDER/output.nc and FOLDER/summary.json.
#SBATCH --job-name=seiche-run
#SBATCH --ntasks=2
#SBATCH --time=01:00:00

# shellcheck source=common.sh
. "${SEICHE_JOBS:-jobs}/common.sh" || exit 2
begin "$@"

launch "$SLURM_NTASKS" -output "$folder/output.nc" -summary "$folder/summary.json"
