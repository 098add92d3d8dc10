/* Conservative Euler. Plain Euler in xi has a false fixed point wherever T is singular: an entry that is zero has a
   square of rate zero, and stays.

   For the squares of single entries the cure is Appendix A of Shadwick, Bowman and Morrison. The step in xi may be
   scaled by any factor mu / 2 and stay conservative; mu is chosen so that the entry j with the largest
   |epsilon_j| = |h F_j / y_j| makes an ordinary Euler step. From |epsilon_j| = 1/2 on, the rate is taken at the end of
   the step. That equation is solved by iteration, of which every iterate is conservative.

   For any other T, and with a linear part, a step near a singular point is one of `pc`. */
#include "ts/cons/cons.h"

#define MAX_SWEEPS 8

/* Sets *j to the local index of the entry with the largest |epsilon| on the rank that has it, and to -1 elsewhere. */
static PetscErrorCode FindFastest(Cons *cons, PetscReal h, PetscInt *j, PetscReal *epsilon)
{
  const MPI_Comm     comm = PetscObjectComm((PetscObject)cons->ts);
  const PetscScalar *y, *f;
  PetscInt           n;
  struct {
    double value;
    int    rank;
  } own = {-1, 0}, best;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &own.rank));
  PetscCall(VecGetLocalSize(cons->Y[0], &n));
  PetscCall(VecGetArrayRead(cons->Y[0], &y));
  PetscCall(VecGetArrayRead(cons->N[0], &f));
  *j       = -1;
  *epsilon = 0;
  for (PetscInt i = 0; i < n; i++) {
    const PetscReal ratio = f[i] == 0 ? 0 : y[i] == 0 ? PETSC_MAX_REAL : h * f[i] / y[i];

    if (!(PetscAbsReal(ratio) > own.value)) continue;
    own.value = PetscAbsReal(*epsilon = ratio);
    *j        = i;
  }
  PetscCall(VecRestoreArrayRead(cons->N[0], &f));
  PetscCall(VecRestoreArrayRead(cons->Y[0], &y));
  PetscCallMPI(MPI_Allreduce(&own, &best, 1, MPI_DOUBLE_INT, MPI_MAXLOC, comm));
  if (best.rank != own.rank) *j = -1;
  PetscCallMPI(MPI_Bcast(epsilon, 1, MPIU_REAL, best.rank, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Equation (A4): the mu with which the rate at the end of the step takes entry j where Euler's method does. */
static PetscErrorCode BackwardFactor(Cons *cons, PetscReal h, PetscInt j, PetscReal *mu)
{
  const Vec vectors[] = {cons->Y[0], cons->N[0], cons->Y[1], cons->N[1]};
  PetscReal v[4]      = {0};

  PetscFunctionBegin;
  for (int k = 0; k < 4; k++) {
    const PetscScalar *x;

    PetscCall(VecGetArrayRead(vectors[k], &x));
    if (j >= 0) v[k] = x[j];
    PetscCall(VecRestoreArrayRead(vectors[k], &x));
  }
  *mu = j < 0 ? 0 : (2 * v[0] + h * v[1]) / v[2] * (v[1] / v[3]);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, mu, 1, MPIU_REAL, MPIU_SUM, PetscObjectComm((PetscObject)cons->ts)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Equations (A1) and (A3): y^2 + mu h F y, with F y at the given stage, and the signs of Euler's method. */
static PetscErrorCode ScaledStep(Cons *cons, PetscInt stage, PetscReal mu, PetscReal h, PetscBool *found)
{
  PetscFunctionBegin;
  PetscCall(VecPointwiseMult(cons->xi, cons->Y[0], cons->Y[0]));
  PetscCall(VecPointwiseMult(cons->rate, cons->Y[stage], cons->N[stage]));
  PetscCall(VecAXPY(cons->xi, mu * h, cons->rate));
  PetscCall(VecWAXPY(cons->next, h, cons->N[0], cons->Y[0]));
  PetscCall(ConsInvert(cons, found));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives the distances of Y[1] from the result of the try, and from the start. */
static PetscErrorCode Measure(Cons *cons, PetscReal *gap, PetscReal *length)
{
  PetscFunctionBegin;
  PetscCall(VecWAXPY(cons->rate, -1, cons->next, cons->Y[1]));
  PetscCall(VecNorm(cons->rate, NORM_INFINITY, gap));
  PetscCall(VecWAXPY(cons->rate, -1, cons->Y[0], cons->Y[1]));
  PetscCall(VecNorm(cons->rate, NORM_INFINITY, length));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AppendixA(Cons *cons, PetscReal t, PetscReal h, PetscBool *found)
{
  PetscInt  j;
  PetscReal epsilon, mu, gap = 1, length = 0;

  PetscFunctionBegin;
  PetscCall(FindFastest(cons, h, &j, &epsilon));
  if (PetscAbsReal(epsilon) < 0.5) PetscFunctionReturn(ScaledStep(cons, 0, 2 + epsilon, h, found));
  PetscCall(VecWAXPY(cons->next, h, cons->N[0], cons->Y[0]));
  *found = PETSC_TRUE;
  for (PetscInt sweep = 0; sweep < MAX_SWEEPS && *found && gap > 1e-2 * length; sweep++) {
    PetscCall(VecCopy(cons->next, cons->Y[1]));
    PetscCall(ConsEvaluate(cons, 1, t + h));
    PetscCall(BackwardFactor(cons, h, j, &mu));
    /* mu has a pole where entry j ends on zero; near it the other entries would be thrown far. */
    *found = mu >= 0 && mu <= 4;
    if (*found) PetscCall(ScaledStep(cons, 1, mu, h, found));
    if (*found) PetscCall(Measure(cons, &gap, &length));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ConsEuler(Cons *cons, PetscReal t, PetscReal h, PetscBool *found)
{
  PetscReal gap, length, size;

  PetscFunctionBegin;
  if (cons->T->block == 1 && !cons->diagonal) PetscFunctionReturn(AppendixA(cons, t, h, found));
  PetscCall(ConsStages(cons, &cons_methods[0], t, h));
  PetscCall(VecCopy(cons->next, cons->Y[1]));
  PetscCall(ConsInvert(cons, found));
  if (*found) {
    /* Away from singular points the two Euler steps differ by the square of their length. */
    PetscCall(Measure(cons, &gap, &length));
    PetscCall(VecNorm(cons->next, NORM_INFINITY, &size));
    if (gap <= length / 4 && gap * size <= 4 * length * length) PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(ConsStages(cons, &cons_methods[1], t, h));
  PetscCall(ConsInvert(cons, found));
  PetscFunctionReturn(PETSC_SUCCESS);
}
