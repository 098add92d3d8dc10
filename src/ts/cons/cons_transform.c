/* The transformation of `cons`: a program's own, or the squares. */
#include "common/attach.h"
#include "ts/cons/cons.h"

#define TRANSFORMATION_KEY "SeicheTransformation"

/* A sum of squares may fall this far below zero, relative to the largest, and be taken for zero. That is far below the
   round-off of an invariant, and spares the step a cut for a mode that is only noise. */
#define NEGLIGIBLE 1e-22

/* xi holds the square of each entry; only the inverse adds up the blocks. */
static PetscErrorCode Squares(PETSC_UNUSED TS ts, Vec y, Vec xi, PETSC_UNUSED void *ctx)
{
  PetscFunctionBegin;
  PetscCall(VecPointwiseMult(xi, y, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RateOfSquares(PETSC_UNUSED TS ts, Vec y, Vec f, Vec rate, PETSC_UNUSED void *ctx)
{
  PetscFunctionBegin;
  PetscCall(VecPointwiseMult(rate, y, f));
  PetscCall(VecScale(rate, 2));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Scales a block so that its squares add up to `wanted`. The factor is applied as 1 + a small change, because the
   square root of a ratio close to 1 is rounded down more often than up, and the invariants would drift. */
static void ScaleBlock(PetscInt size, PetscReal wanted, PetscScalar y[])
{
  PetscReal present = 0;

  for (PetscInt i = 0; i < size; i++) present += y[i] * y[i];
  if (present == 0) {
    y[0] = PetscCopysignReal(PetscSqrtReal(wanted), y[0]);
    return;
  }
  const PetscReal change = (wanted - present) / (present + PetscSqrtReal(present) * PetscSqrtReal(wanted));
  for (PetscInt i = 0; i < size; i++) y[i] += change * y[i];
}

static PetscErrorCode Roots(TS ts, Vec Xi, Vec Y, PetscBool *found, void *ctx)
{
  const PetscInt     block = ((Transformation *)ctx)->block;
  const PetscScalar *xi;
  PetscScalar       *y;
  PetscReal          largest[2] = {0, 0}; /* below and above zero */
  PetscInt           n;

  PetscFunctionBegin;
  PetscCall(VecGetLocalSize(Y, &n));
  PetscCall(VecGetArrayRead(Xi, &xi));
  PetscCall(VecGetArray(Y, &y));
  for (PetscInt first = 0; first < n; first += block) {
    PetscReal sum = 0;

    for (PetscInt i = 0; i < block; i++) sum += xi[first + i];
    largest[0] = PetscMax(largest[0], -sum);
    largest[1] = PetscMax(largest[1], sum);
    ScaleBlock(block, sum < 0 ? 0 : sum, &y[first]);
  }
  PetscCall(VecRestoreArray(Y, &y));
  PetscCall(VecRestoreArrayRead(Xi, &xi));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, largest, 2, MPIU_REAL, MPI_MAX, PetscObjectComm((PetscObject)ts)));
  *found = largest[0] <= NEGLIGIBLE * largest[1];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TransformationDestroy(ContainerArgument argument)
{
  return PetscFree(ContainerContents(argument));
}

PetscErrorCode GetTransformation(TS ts, Transformation **T)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(ts, TS_CLASSID, 1);
  PetscCall(GetAttached((PetscObject)ts, TRANSFORMATION_KEY, T));
  if (*T) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscNew(T));
  **T = (Transformation){Squares, RateOfSquares, Roots, *T, 1};
  PetscCall(Attach((PetscObject)ts, TRANSFORMATION_KEY, *T, TransformationDestroy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SeicheTSSetSquareBlockSize(TS ts, PetscInt size)
{
  Transformation *T = NULL;

  PetscFunctionBegin;
  PetscCall(GetTransformation(ts, &T));
  PetscCheck(size >= 1, PetscObjectComm((PetscObject)ts), PETSC_ERR_ARG_OUTOFRANGE,
             "The block size of the squares is %" PetscInt_FMT "; give 1 or more", size);
  *T = (Transformation){Squares, RateOfSquares, Roots, T, size};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SeicheTSSetTransformation(TS ts, SeicheTransformFn *forward, SeicheTransformRateFn *rate,
                                         SeicheInverseFn *inverse, void *ctx)
{
  Transformation *T = NULL;

  PetscFunctionBegin;
  PetscCall(GetTransformation(ts, &T));
  PetscCheck(forward && rate && inverse, PetscObjectComm((PetscObject)ts), PETSC_ERR_ARG_NULL,
             "A transformation needs all three of its functions: T, its rate and its inverse");
  *T = (Transformation){forward, rate, inverse, ctx, 0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ConsInvert(Cons *cons, PetscBool *found)
{
  const PetscScalar *y;
  PetscInt           n;

  PetscFunctionBegin;
  *found = PETSC_TRUE;
  PetscCall(cons->T->inverse(cons->ts, cons->xi, cons->next, found, cons->T->ctx));
  int good = *found;
  PetscCall(VecGetLocalSize(cons->next, &n));
  PetscCall(VecGetArrayRead(cons->next, &y));
  for (PetscInt i = 0; i < n; i++) good &= PetscAbsReal(y[i]) <= PETSC_MAX_REAL;
  PetscCall(VecRestoreArrayRead(cons->next, &y));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &good, 1, MPI_INT, MPI_LAND, PetscObjectComm((PetscObject)cons->ts)));
  *found = good ? PETSC_TRUE : PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}
