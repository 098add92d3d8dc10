/* On a large grid a pass over a vector costs as much as several products with the operator, so updates are fused. */
#include "common/simd.h"
#include "ts/combine.h"

typedef struct {
  PetscInt           n, length;
  PetscReal          weight[COMBINATION_MAX_TERMS];
  const PetscScalar *x[COMBINATION_MAX_TERMS];
} Arrays;

INLINED PetscScalar Entry(const Arrays *a, int n, PetscInt i)
{
  PetscScalar sum = a->weight[0] * a->x[0][i];
  for (int k = 1; k < n; k++) sum += a->weight[k] * a->x[k][i];
  return sum;
}

/* With y, the sum is added to it and `out` gets the old y. Returns whether any new y is not finite. */
INLINED int Sweep(const Arrays *a, int n, PetscScalar out[], PetscScalar y[])
{
  int broken = 0;

  if (!y) {
    PetscPragmaSIMD for (PetscInt i = 0; i < a->length; i++) out[i] = Entry(a, n, i);
    return 0;
  }
  PetscPragmaSIMD for (PetscInt i = 0; i < a->length; i++)
  {
    const PetscScalar old = y[i], next = old + Entry(a, n, i);
    out[i] = old;
    y[i]   = next;
    broken |= !(PetscAbsScalar(next) <= PETSC_MAX_REAL);
  }
  return broken;
}

/* A constant number of terms lets the compiler unroll the inner loop and vectorise the outer. */
VECTORISED static int SweepTerms(Arrays a, PetscScalar out[], PetscScalar y[])
{
  switch (a.n) {
  case 1:
    return Sweep(&a, 1, out, y);
  case 2:
    return Sweep(&a, 2, out, y);
  case 3:
    return Sweep(&a, 3, out, y);
  default:
    return Sweep(&a, 4, out, y);
  }
}

static PetscErrorCode SweepVectors(const Combination *sum, Vec result, Vec y, int *broken)
{
  Arrays       a = {.n = sum->n};
  PetscScalar *out, *values = NULL;

  PetscFunctionBegin;
  PetscCheck(sum->n >= 1, PETSC_COMM_SELF, PETSC_ERR_PLIB, "A combination needs a term");
  PetscCall(VecGetLocalSize(result, &a.length));
  PetscCall(VecGetArray(result, &out));
  if (y) PetscCall(VecGetArray(y, &values));
  for (PetscInt k = 0; k < a.n; k++) {
    a.weight[k] = sum->weight[k];
    a.x[k]      = sum->x[k] == y ? values : out;
    if (sum->x[k] != result && sum->x[k] != y) PetscCall(VecGetArrayRead(sum->x[k], &a.x[k]));
  }
  *broken = SweepTerms(a, out, values);
  for (PetscInt k = 0; k < a.n; k++)
    if (sum->x[k] != result && sum->x[k] != y) PetscCall(VecRestoreArrayRead(sum->x[k], &a.x[k]));
  if (y) PetscCall(VecRestoreArray(y, &values));
  PetscCall(VecRestoreArray(result, &out));
  PetscCall(PetscLogFlops(2.0 * (double)a.n * (double)a.length));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode Combine(const Combination *sum, Vec result)
{
  int broken;

  PetscFunctionBegin;
  PetscCall(SweepVectors(sum, result, NULL, &broken));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode Advance(Vec y, const Combination *increment, PetscBool *finite)
{
  int broken = 0;

  PetscFunctionBegin;
  PetscCall(SweepVectors(increment, increment->x[0], y, &broken));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &broken, 1, MPI_INT, MPI_LOR, PetscObjectComm((PetscObject)y)));
  *finite = broken ? PETSC_FALSE : PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}
