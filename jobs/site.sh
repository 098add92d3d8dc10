# shellcheck shell=bash
# All that depends on the cluster. `submit` reads this file on the login node, and each job reads it again.
# Edit it here, or keep a copy elsewhere and name that in SEICHE_SITE.

# module load gcc openmpi petsc slepc     # whatever was loaded for the build

# Defaults for sbatch. Options given to `submit` win over them.
# export SBATCH_ACCOUNT=my-project SBATCH_PARTITION=compute SBATCH_TIMELIMIT=12:00:00

# The program: a name on the PATH, or a whole path.
: "${SEICHE:=seiche}"

# What starts MPI ranks; it is given -n RANKS. Open MPI: "mpirun" or "srun --mpi=pmix". MPICH: "srun --mpi=pmi2".
: "${SEICHE_LAUNCHER:=mpirun}"

# What starts the check on the login node. Leave it empty to start the program directly, or give "skip".
: "${SEICHE_CHECK_LAUNCHER=}"

# For a run that requeues itself: the seconds at the end of an allocation that are kept for the last step and the
# checkpoint, and the most allocations that it may use.
: "${SEICHE_MARGIN:=120}"
: "${SEICHE_ALLOCATIONS:=100}"

# Every core has a rank, so libraries must not start threads.
export OPENBLAS_NUM_THREADS=1 MKL_NUM_THREADS=1 OMP_NUM_THREADS=1
