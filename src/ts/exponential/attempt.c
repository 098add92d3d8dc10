/* A step of an exponential method: the linear model at its start, then tries until one is accepted. */
#include "ts/exponential/expimpl.h"

PetscErrorCode TakeVector(Exponential *e, Vec *x)
{
  PetscInt i = 0;

  PetscFunctionBegin;
  while (i < MAX_WORK && e->taken[i]) i++;
  PetscCheck(i < MAX_WORK, PETSC_COMM_SELF, PETSC_ERR_PLIB, "Out of work vectors");
  if (!e->work[i]) PetscCall(VecDuplicate(e->ts->vec_sol, &e->work[i]));
  e->taken[i] = PETSC_TRUE;
  *x          = e->work[i];
  PetscFunctionReturn(PETSC_SUCCESS);
}

void ReturnVector(Exponential *e, Vec *x)
{
  for (PetscInt i = 0; i < MAX_WORK; i++)
    if (e->work[i] == *x) e->taken[i] = PETSC_FALSE;
  *x = NULL;
}

/* Forgets a try, and keeps the linear model. */
static void ClearAttempt(Exponential *e)
{
  for (PetscInt i = 0; i < MAX_WORK; i++)
    e->taken[i] = e->work[i] && (e->work[i] == e->F || e->work[i] == e->dFdt || e->work[i] == e->N);
  for (PetscInt j = 0; j < MAX_STAGES; j++) e->D[j] = NULL;
  e->embedded = e->previous = NULL;
  e->complete = e->shortened = PETSC_FALSE;
  e->failure[0]              = 0;
}

PetscErrorCode FailAsNotFinite(Exponential *e, const char what[])
{
  PetscFunctionBegin;
  PetscCall(PetscSNPrintf(e->failure, sizeof e->failure,
                          "The %s is not finite in the step of %g from time %g; shorten -ts_dt, or check the equations",
                          what, (double)e->h, (double)e->t));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckDomain(Exponential *e, PetscReal t, Vec U)
{
  PetscBool accept;

  PetscFunctionBegin;
  PetscCall(TSAdaptCheckStage(e->ts->adapt, e->ts, t, U, &accept));
  if (accept) PetscFunctionReturn(PETSC_SUCCESS);
  e->shortened = PETSC_TRUE;
  PetscCall(PetscSNPrintf(e->failure, sizeof e->failure,
                          "The state at time %g is outside the domain of the equations; check them, or shorten -ts_dt",
                          (double)t));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CheckStage(Exponential *e, PetscInt i, PetscReal t, Vec U)
{
  Vec stages[MAX_STAGES + 1];

  PetscFunctionBegin;
  for (PetscInt j = 0; j <= MAX_STAGES; j++) stages[j] = j ? U : e->ts->vec_sol; /* earlier ones are not kept */
  PetscCall(TSPreStage(e->ts, t));
  PetscCall(TSPostStage(e->ts, t, i + 1, stages));
  PetscCall(CheckDomain(e, t, U));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ComputeRemainder(Exponential *e, PetscReal t, Vec y, Vec N)
{
  const Declared *declared = &e->equation.declared;
  Vec             product;

  PetscFunctionBegin;
  if (declared->remainder) {
    PetscCall(PetscLogEventBegin(e->remainder_event, e->ts, 0, 0, 0));
    PetscCall(declared->remainder(e->ts, t, y, N, declared->ctx));
    PetscCall(PetscLogEventEnd(e->remainder_event, e->ts, 0, 0, 0));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(TakeVector(e, &product));
  PetscCall(EquationFunction(&e->equation, t, y, N));
  PetscCall(MatMult(e->A, y, product));
  PetscCall(VecAXPY(N, -1, product));
  ReturnVector(e, &product);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode UseOperator(Exponential *e, Mat A)
{
  PetscInt rows, unknowns;

  PetscFunctionBegin;
  PetscCall(MatGetSize(A, &rows, NULL));
  PetscCall(VecGetSize(e->ts->vec_sol, &unknowns));
  PetscCheck(rows == unknowns, PetscObjectComm((PetscObject)e->ts), PETSC_ERR_ARG_SIZ,
             "The linear part has %" PetscInt_FMT " rows and the solution %" PetscInt_FMT "; give one of the same size",
             rows, unknowns);
  PetscCall(SeichePhiSetOperator(e->phi, A));
  e->A = A; /* the SeichePhi holds the reference */
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Without a declared linear part, `exprk` takes the Jacobian at the start of the solve. */
static PetscErrorCode FixLinearPart(Exponential *e)
{
  TS               ts = e->ts;
  PetscObjectState state;
  Vec              F;

  PetscFunctionBegin;
  if (e->equation.declared.L) PetscFunctionReturn(UseOperator(e, e->equation.declared.L));
  PetscCall(PetscObjectStateGet((PetscObject)ts->vec_sol, &state));
  const int moved = state != e->linearised_state || ts->ptime != e->linearised_time;
  if (!e->equation.jacobian.J || (ts->steps == 0 && moved)) {
    PetscCall(TakeVector(e, &F));
    PetscCall(EquationFunction(&e->equation, ts->ptime, ts->vec_sol, F));
    PetscCall(EquationLinearise(&e->equation, ts->ptime, ts->time_step, ts->vec_sol, F));
    ReturnVector(e, &F);
    e->linearised_state = state;
    e->linearised_time  = ts->ptime;
  }
  PetscCall(UseOperator(e, e->equation.jacobian.J));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A program that restarts calls TSSetUp() with the initial state, and so gets the linear part of the unbroken run.
   An IFunction waits for the first step, since its mass matrix must be judged at a state that is surely set. */
PetscErrorCode ExponentialSetUp(TS ts)
{
  Exponential *e         = ts->data;
  Callbacks    callbacks = {0};

  PetscFunctionBegin;
  PetscCall(ChooseMethod(e));
  PetscCall(GetCallbacks(ts, &callbacks));
  if (e->family->linearises || !callbacks.rhsfunction || callbacks.ifunction) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(EquationBeginStep(&e->equation, ts->ptime, ts->vec_sol));
  PetscCall(FixLinearPart(e));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BeginRosenbrock(Exponential *e, Vec y)
{
  PetscBool varies;
  Vec       work;

  PetscFunctionBegin;
  PetscCall(TakeVector(e, &e->F));
  PetscCall(EquationFunction(&e->equation, e->t, y, e->F));
  if (!e->equation.declared.autonomous) {
    PetscCall(TakeVector(e, &e->dFdt));
    PetscCall(TakeVector(e, &work));
    PetscCall(EquationTimeDerivative(&e->equation, e->t, e->h, y, e->F, e->dFdt, work, &varies));
    ReturnVector(e, &work);
    if (!varies) ReturnVector(e, &e->dFdt);
  }
  PetscCall(EquationLinearise(&e->equation, e->t, e->h, y, e->F));
  PetscCall(EquationCheckJacobian(&e->equation, e->t, e->h, y, e->F));
  PetscCall(UseOperator(e, e->equation.jacobian.J));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BeginRungeKutta(Exponential *e, Vec y)
{
  const int needs_F = e->method->stepper == &phi_stages;

  PetscFunctionBegin;
  PetscCall(FixLinearPart(e));
  if (!needs_F || (e->equation.declared.remainder && e->method->stages > 0)) {
    PetscCall(TakeVector(e, &e->N));
    PetscCall(ComputeRemainder(e, e->t, y, e->N));
  }
  if (!needs_F) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TakeVector(e, &e->F));
  if (!e->N) PetscFunctionReturn(EquationFunction(&e->equation, e->t, y, e->F));
  PetscCall(MatMult(e->A, y, e->F));
  PetscCall(VecAXPY(e->F, 1, e->N));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BeginStep(Exponential *e)
{
  TS  ts = e->ts;
  Vec y  = ts->vec_sol;

  PetscFunctionBegin;
  PetscCheck(ts->time_step > 0 && ts->time_step <= PETSC_MAX_REAL, PetscObjectComm((PetscObject)ts),
             PETSC_ERR_ARG_OUTOFRANGE,
             "The step is %g, and exponential methods only go forward; give a positive -ts_dt", (double)ts->time_step);
  PetscCall(ChooseMethod(e));
  e->F = e->dFdt = e->N = NULL;
  ClearAttempt(e);
  e->t = ts->ptime;
  e->h = ts->time_step;
  PetscCall(TSPreStage(ts, e->t));
  PetscCall(EquationBeginStep(&e->equation, e->t, y));
  PetscCall(TSPostStage(ts, e->t, 0, &y));
  PetscCall(e->family->linearises ? BeginRosenbrock(e, y) : BeginRungeKutta(e, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Leaves the new state in ts->vec_sol and the old one in e->previous, unless it fails before that. */
static PetscErrorCode Attempt(Exponential *e)
{
  TS          ts        = e->ts;
  Combination increment = {0};
  PetscBool   finite;

  PetscFunctionBegin;
  ClearAttempt(e);
  e->h = ts->time_step;
  CALL_OR_LEAVE(e, e->method->stepper->step(e, &increment));
  PetscCall(Advance(ts->vec_sol, &increment, &finite));
  e->previous = increment.x[0];
  if (!finite) PetscFunctionReturn(FailAsNotFinite(e, "solution"));
  CALL_OR_LEAVE(e, CheckDomain(e, e->t + e->h, ts->vec_sol));
  PetscCall(EquationEndStep(&e->equation, e->t + e->h, ts->vec_sol));
  if (e->embedded && e->equation.mass.algebraic) PetscCall(EquationEndStep(&e->equation, e->t + e->h, e->embedded));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Asks TSAdapt. `accept` comes in as false after a rejection, which makes it more careful. */
static PetscErrorCode Judge(Exponential *e, PetscReal *next, PetscBool *accept)
{
  TS ts = e->ts;

  PetscFunctionBegin;
  if (e->failure[0]) {
    *accept = PETSC_FALSE;
    *next   = e->shortened ? ts->time_step : e->h * ts->adapt->scale_solve_failed;
    PetscFunctionReturn(PetscInfo(ts, "Step rejected: %s\n", e->failure));
  }
  PetscCall(TSAdaptCandidatesClear(ts->adapt));
  PetscCall(TSAdaptCandidateAdd(ts->adapt, e->method->name, e->method->order, 1, 1, (PetscReal)e->method->stages + 1,
                                PETSC_TRUE));
  PetscCall(TSAdaptChoose(ts->adapt, ts, e->h, NULL, next, accept));
  if (*accept) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscSNPrintf(e->failure, sizeof e->failure,
                          "No step from time %g meets the tolerances, down to %g; loosen -ts_rtol and -ts_atol, start "
                          "with a shorter -ts_dt, or raise -ts_max_reject",
                          (double)e->t, (double)e->h));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A step that was cut to fit ends on the final time, whichever way the sum rounds. */
static PetscReal EndTime(TS ts, PetscReal t, PetscReal h)
{
  const PetscReal slack = 4 * PETSC_MACHINE_EPSILON * PetscMax(PetscAbsReal(t), h);

  if (ts->exact_final_time == TS_EXACTFINALTIME_MATCHSTEP && PetscAbsReal(t + h - ts->max_time) <= slack)
    return ts->max_time;
  return t + h;
}

PetscErrorCode ExponentialStep(TS ts)
{
  Exponential *e      = ts->data;
  PetscBool    accept = PETSC_TRUE;
  PetscReal    next;

  PetscFunctionBegin;
  PetscCall(BeginStep(e));
  for (PetscInt rejections = 1;; rejections++) {
    PetscCall(Attempt(e));
    PetscCall(Judge(e, &next, &accept));
    if (accept) break;
    if (e->previous) PetscCall(VecCopy(e->previous, ts->vec_sol));
    ts->reject++;
    const int exhausted = (ts->max_reject >= 0 && rejections > ts->max_reject) || !(e->t + next > e->t);
    if (exhausted || (!e->adaptive && !e->shortened))
      PetscFunctionReturn(StopSolve(ts, TS_DIVERGED_STEP_REJECTED, e->failure));
    ts->time_step = next;
  }
  e->complete   = PETSC_TRUE;
  ts->ptime     = EndTime(ts, e->t, e->h);
  ts->time_step = next;
  PetscFunctionReturn(PETSC_SUCCESS);
}
