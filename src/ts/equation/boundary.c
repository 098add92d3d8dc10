/* Boundary values written as algebraic rows of an IFunction, such as u - g(t) = 0. They involve no other unknown, so
   they can be solved for at any time, and what remains is an ODE. */
#include "ts/equation/equation.h"

/* G in the algebraic rows; the others hold the given state. */
static PetscErrorCode BoundaryResidual(SNES snes, Vec z, Vec residual, void *ctx)
{
  Equation          *equation = ctx;
  const PetscScalar *algebraic, *trial, *given;
  PetscScalar       *r;
  PetscInt           n;

  PetscFunctionBegin;
  (void)snes;
  PetscCall(EquationSource(equation, equation->boundary.time, z, residual));
  PetscCall(VecGetLocalSize(z, &n));
  PetscCall(VecGetArrayRead(equation->mass.algebraic, &algebraic));
  PetscCall(VecGetArrayRead(equation->boundary.given, &given));
  PetscCall(VecGetArrayRead(z, &trial));
  PetscCall(VecGetArray(residual, &r));
  for (PetscInt i = 0; i < n; i++)
    if (algebraic[i] == 0) r[i] = trial[i] - given[i];
  PetscCall(VecRestoreArray(residual, &r));
  PetscCall(VecRestoreArrayRead(z, &trial));
  PetscCall(VecRestoreArrayRead(equation->boundary.given, &given));
  PetscCall(VecRestoreArrayRead(equation->mass.algebraic, &algebraic));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Newton's method without a matrix, until the update is at round-off. */
static PetscErrorCode CreateSolver(Equation *equation, Vec y)
{
  Boundary      *boundary = &equation->boundary;
  SNESLineSearch search;
  Vec            residual;
  Mat            J;

  PetscFunctionBegin;
  PetscCall(VecDuplicate(y, &boundary->solved));
  PetscCall(VecDuplicate(y, &residual));
  PetscCall(SNESCreate(PetscObjectComm((PetscObject)y), &boundary->solver));
  PetscCall(SNESSetType(boundary->solver, SNESNEWTONLS));
  PetscCall(SNESSetFunction(boundary->solver, residual, BoundaryResidual, equation));
  PetscCall(MatCreateSNESMF(boundary->solver, &J));
  PetscCall(SNESSetJacobian(boundary->solver, J, J, MatMFFDComputeJacobian, NULL));
  PetscCall(SNESGetLineSearch(boundary->solver, &search));
  PetscCall(SNESLineSearchSetType(search, SNESLINESEARCHBASIC));
  PetscCall(SNESSetTolerances(boundary->solver, 1e-200, 1e-15, 1e-12, 50, PETSC_DEFAULT));
  PetscCall(MatDestroy(&J));
  PetscCall(VecDestroy(&residual));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode BoundarySetUp(Equation *equation, PetscReal t, Vec y)
{
  Mass     *mass = &equation->mass;
  Vec      *work = mass->work;
  PetscReal size, response;

  PetscFunctionBegin;
  PetscCall(BoundaryReset(&equation->boundary));
  if (!mass->algebraic) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecNorm(y, NORM_INFINITY, &size));
  PetscCall(VecPointwiseMult(work[0], mass->algebraic, mass->probe));
  PetscCall(VecAYPX(work[0], -1, mass->probe));
  PetscCall(VecAYPX(work[0], 1e-3 * (size > 0 ? size : 1), y)); /* all other unknowns are moved */
  PetscCall(EquationSource(equation, t, work[0], work[1]));
  PetscCall(EquationSource(equation, t, y, work[2]));
  PetscCall(VecAXPY(work[1], -1, work[2]));
  PetscCall(VecPointwiseMult(work[1], mass->algebraic, work[1]));
  PetscCall(VecNorm(work[1], NORM_1, &response));
  if (response != 0) PetscCall(MassReset(mass));
  PetscCheck(response == 0, PetscObjectComm((PetscObject)y), PETSC_ERR_SUP,
             "These equations are a DAE: rows of the IFunction without a time derivative constrain the other "
             "unknowns, and this -ts_type needs an ODE; " IMPLICIT_REMEDY);
  PetscCall(CreateSolver(equation, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode BoundarySolve(Equation *equation, PetscReal t, Vec y, Vec G)
{
  Boundary           *boundary = &equation->boundary;
  PetscReal           defect;
  SNESConvergedReason reason;

  PetscFunctionBegin;
  PetscCall(EquationSource(equation, t, y, G));
  PetscCall(VecPointwiseMult(boundary->solved, equation->mass.algebraic, G));
  PetscCall(VecNorm(boundary->solved, NORM_1, &defect));
  PetscCall(VecCopy(y, boundary->solved));
  if (defect == 0 || PetscIsInfOrNanReal(defect)) PetscFunctionReturn(PETSC_SUCCESS);
  boundary->time  = t;
  boundary->given = y;
  PetscCall(SNESSolve(boundary->solver, NULL, boundary->solved));
  PetscCall(SNESGetConvergedReason(boundary->solver, &reason));
  PetscCheck(reason > 0, PetscObjectComm((PetscObject)y), PETSC_ERR_SUP,
             "These equations are a DAE: rows of the IFunction without a time derivative do not determine their own "
             "unknowns at time %g; " IMPLICIT_REMEDY,
             (double)t);
  PetscCall(EquationSource(equation, t, boundary->solved, G));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode BoundaryReset(Boundary *boundary)
{
  PetscFunctionBegin;
  PetscCall(SNESDestroy(&boundary->solver));
  PetscCall(VecDestroy(&boundary->solved));
  PetscFunctionReturn(PETSC_SUCCESS);
}
