#include "models/ode/skew.h"

static PetscErrorCode Apply(TS ts, Vec Y, Vec W, Vec Bw, void *ctx)
{
  const OdeSkew     *skew = ctx;
  const PetscScalar *y, *w;
  PetscScalar       *result;
  PetscInt           rows;
  Model             *model;

  PetscFunctionBeginUser;
  PetscCall(TSGetRHSFunction(ts, NULL, NULL, (void **)&model));
  model->rhs_evaluations++;
  PetscCall(VecGetLocalSize(Y, &rows));
  PetscCall(VecGetArrayRead(Y, &y));
  PetscCall(VecGetArrayRead(W, &w));
  PetscCall(VecGetArrayWrite(Bw, &result));
  if (rows) skew->apply(y, w, result);
  PetscCall(VecRestoreArrayWrite(Bw, &result));
  PetscCall(VecRestoreArrayRead(W, &w));
  PetscCall(VecRestoreArrayRead(Y, &y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode OdeSetSkew(TS ts, const OdeSkew *skew)
{
  PetscFunctionBeginUser;
  PetscCall(SeicheTSSetSkewOperator(ts, Apply, (void *)skew));
  PetscFunctionReturn(PETSC_SUCCESS);
}
