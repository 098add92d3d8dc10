/* PETSc's Rosenbrock-W methods leave the Jacobian of a right-hand side out of their matrix, which makes them explicit
   on y' = F(y). Here they get the whole matrix, W = shift I - J. */
#include "driver/run.h"

#define JACOBIAN_KEY "SeicheRosenbrockJacobian"

static PetscErrorCode MultiplyByJacobian(Mat W, Vec x, Vec y)
{
  Mat J;

  PetscFunctionBeginUser;
  PetscCall(MatShellGetContext(W, &J));
  PetscCall(MatMult(J, x, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FormMatrix(TS ts, PetscReal t, Vec y, Vec rate, PetscReal shift, Mat W, Mat same, void *ctx)
{
  Mat       J = ctx;
  PetscBool is_shell;

  PetscFunctionBeginUser;
  (void)rate, (void)same;
  PetscCall(TSComputeRHSJacobian(ts, t, y, J, J));
  PetscCall(PetscObjectTypeCompare((PetscObject)W, MATSHELL, &is_shell));
  if (!is_shell) PetscCall(MatCopy(J, W, DIFFERENT_NONZERO_PATTERN));
  PetscCall(MatAssemblyBegin(W, MAT_FINAL_ASSEMBLY)); /* a shell forgets its scale and shift */
  PetscCall(MatAssemblyEnd(W, MAT_FINAL_ASSEMBLY));
  PetscCall(MatScale(W, -1));
  PetscCall(MatShift(W, shift));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MakeRosenbrockImplicit(const Run *run)
{
  PetscErrorCode (*implicit)(TS, PetscReal, Vec, Vec, Vec, void *);
  PetscErrorCode (*jacobian)(TS, PetscReal, Vec, Mat, Mat, void *);
  PetscBool is_rosw, is_shell;
  PetscInt  n, total;
  DM        dm;
  Mat       J, W;

  PetscFunctionBeginUser;
  PetscCall(PetscObjectTypeCompare((PetscObject)run->ts, TSROSW, &is_rosw));
  PetscCall(TSGetDM(run->ts, &dm));
  PetscCall(DMTSGetIFunction(dm, &implicit, NULL));
  PetscCall(DMTSGetRHSJacobian(dm, &jacobian, NULL));
  /* They would offer the model the increment of a stage, as if it were a state. */
  if (is_rosw) PetscCall(TSSetFunctionDomainError(run->ts, NULL));
  if (!is_rosw || implicit || !jacobian) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TSGetRHSJacobian(run->ts, &J, NULL, NULL, NULL));
  PetscCall(PetscObjectTypeCompare((PetscObject)J, MATSHELL, &is_shell));
  if (is_shell) {
    PetscCall(MatGetLocalSize(J, &n, NULL));
    PetscCall(MatGetSize(J, &total, NULL));
    PetscCall(MatCreateShell(run->comm, n, n, total, total, J, &W));
    PetscCall(MatShellSetOperation(W, MATOP_MULT, (void (*)(void))MultiplyByJacobian));
  } else {
    PetscCall(TSComputeRHSJacobian(run->ts, 0, run->model->state, J, J));
    PetscCall(MatDuplicate(J, MAT_COPY_VALUES, &W));
    PetscCall(MatSetOption(W, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE)); /* J may lack its diagonal */
  }
  PetscCall(PetscObjectCompose((PetscObject)W, JACOBIAN_KEY, (PetscObject)J));
  PetscCall(TSSetIJacobian(run->ts, W, W, FormMatrix, J));
  PetscCall(MatDestroy(&W));
  PetscFunctionReturn(PETSC_SUCCESS);
}
