/* Compensated sums, whose error does not grow with the number of terms. */
#ifndef SEICHE_SUM_H
#define SEICHE_SUM_H

#include "common/compat.h"

/* Start from {0, 0}. A hot loop adds plain sums of a few hundred terms at a time. */
typedef struct {
  PetscReal high, low;
} Sum;

/* Knuth's error-free addition. */
static inline void SumAdd(Sum *sum, PetscReal term)
{
  const PetscReal high = sum->high + term, part = high - sum->high;

  sum->low += (sum->high - (high - part)) + (term - part);
  sum->high = high;
}

/* Gives every rank the total of all ranks' sums. */
static inline PetscErrorCode SumOverRanks(MPI_Comm comm, Sum sum, PetscReal *total)
{
  PetscFunctionBegin;
  *total = sum.high + sum.low;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, total, 1, MPIU_REAL, MPIU_SUM, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

#endif
