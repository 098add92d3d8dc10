/* The method of LaBudde and Greenspan (1974): the midpoint rule, with the central force replaced by a difference
   quotient of the potential in |q|^2. It keeps energy and angular momentum, and has order 2.

     q1 - q0 = h (p0 + p1) / 2,   p1 - p0 = -h kappa (q0 + q1),   kappa = 1 / (r0 r1 (r0 + r1)).

   Given r1 = |q1| the equations are linear, which leaves one scalar equation. */
#include "models/ode/labudde_greenspan.h"

#include <petsc/private/tsimpl.h>

#define MAX_ITERATIONS 50

/* Takes the step in place, unless Newton's method fails. */
static PetscBool Advance(PetscReal h, PetscReal p[], PetscReal q[])
{
  const PetscReal r0 = PetscHypotReal(q[0], q[1]);
  PetscReal       r1 = r0, update = r0, sum[2], q1[2];

  for (int iteration = 0; iteration < MAX_ITERATIONS && r1 > 0; iteration++) {
    const PetscReal kappa = 1 / (r0 * r1 * (r0 + r1)), a = h * h * kappa / 2;

    for (int k = 0; k < 2; k++) {
      sum[k] = (2 * q[k] + h * p[k]) / (1 + a);
      q1[k]  = q[k] + (h * p[k] - a * sum[k]);
    }
    if (PetscAbsReal(update) <= 1e-10 * r1) { /* so this iterate is right to round-off */
      for (int k = 0; k < 2; k++) {
        p[k] -= h * kappa * sum[k];
        q[k] = q1[k];
      }
      return PETSC_TRUE;
    }
    const PetscReal length = PetscHypotReal(q1[0], q1[1]);
    const PetscReal slope  = (q1[0] * sum[0] + q1[1] * sum[1]) / length * a / (1 + a) * (1 / r1 + 1 / (r0 + r1));

    update = (length - r1) / (1 - slope);
    r1 += update;
  }
  return PETSC_FALSE;
}

static PetscErrorCode Step(TS ts)
{
  const MPI_Comm comm   = PetscObjectComm((PetscObject)ts);
  PetscBool      accept = PETSC_TRUE, solved = PETSC_TRUE;
  PetscScalar   *y;
  PetscInt       rows;
  PetscReal      next;

  PetscFunctionBeginUser;
  PetscCall(VecGetLocalSize(ts->vec_sol, &rows));
  PetscCall(VecGetArray(ts->vec_sol, &y));
  if (rows) solved = Advance(ts->time_step, y, y + 2);
  PetscCall(VecRestoreArray(ts->vec_sol, &y));
  PetscCallMPI(MPI_Bcast(&solved, 1, MPIU_BOOL, 0, comm));
  PetscCheck(solved, comm, PETSC_ERR_NOT_CONVERGED,
             "labudde_greenspan finds no step of %g from time %g, near the centre; use a shorter -ts_dt",
             (double)ts->time_step, (double)ts->ptime);
  PetscCall(TSAdaptChoose(ts->adapt, ts, ts->time_step, NULL, &next, &accept));
  ts->ptime += ts->time_step;
  ts->time_step = next;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Create(TS ts)
{
  PetscFunctionBeginUser;
  ts->ops->step          = Step;
  ts->default_adapt_type = TSADAPTNONE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RegisterLaBuddeGreenspan(void)
{
  PetscFunctionBeginUser;
  PetscCall(TSRegister("labudde_greenspan", Create));
  PetscFunctionReturn(PETSC_SUCCESS);
}
