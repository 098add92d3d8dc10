#include "problem.h"

#include "cases/case.h"

static void Gather(Problem *problem, Vec y)
{
  const PetscScalar *whole;

  OK(VecScatterBegin(problem->gather, y, problem->whole, INSERT_VALUES, SCATTER_FORWARD));
  OK(VecScatterEnd(problem->gather, y, problem->whole, INSERT_VALUES, SCATTER_FORWARD));
  OK(VecGetArrayRead(problem->whole, &whole));
  OK(PetscArraycpy(problem->y, whole, problem->n));
  OK(VecRestoreArrayRead(problem->whole, &whole));
}

static PetscErrorCode TrackDrifts(PETSC_UNUSED TS ts, PetscInt step, PETSC_UNUSED PetscReal t, Vec y, void *ctx)
{
  Problem  *problem                    = ctx;
  PetscReal values[PROBLEM_INVARIANTS] = {0};

  if (!problem->recompute) return PETSC_SUCCESS;
  Gather(problem, y);
  problem->recompute(problem->n, problem->y, values);
  for (int i = 0; i < PROBLEM_INVARIANTS; i++) {
    if (step == 0) problem->initial[i] = values[i];
    const PetscReal drift =
        PetscAbsReal((values[i] - problem->initial[i]) / (problem->initial[i] ? problem->initial[i] : 1));
    if (!(drift <= problem->drift[i])) problem->drift[i] = drift;
  }
  return PETSC_SUCCESS;
}

static void Begin(const char name[], const char options[], Problem *problem)
{
  *problem = (Problem){0};
  OK(PetscOptionsClear(NULL));
  OK(PetscOptionsInsertString(NULL, "-ts_adapt_type none"));
  OK(PetscOptionsInsertString(NULL, options));
  OK(ModelCreate(PETSC_COMM_WORLD, name, &problem->model));
}

static void Finish(Problem *problem)
{
  Model *model = problem->model;

  OK(model->ops.build(model));
  OK(TSCreate(model->comm, &problem->ts));
  if (model->dm) OK(TSSetDM(problem->ts, model->dm));
  OK(TSSetSolution(problem->ts, model->state));
  OK(model->ops.connect(model, problem->ts));
  OK(TSSetExactFinalTime(problem->ts, TS_EXACTFINALTIME_MATCHSTEP));
  OK(TSSetMaxTime(problem->ts, 1));
  OK(TSSetFromOptions(problem->ts));
  OK(TSMonitorSet(problem->ts, TrackDrifts, problem, NULL));
  OK(VecGetSize(model->state, &problem->n));
  OK(PetscMalloc1(problem->n, &problem->y));
  OK(VecScatterCreateToAll(model->state, &problem->gather, &problem->whole));
  Gather(problem, model->state);
}

void ProblemCreate(const char name[], const char options[], Problem *problem)
{
  const Case *const *found = all_cases;

  while (*found && strcmp((*found)->name, name) != 0) found++;
  assert_non_null(*found);
  Begin(name, options, problem);
  if (*found) OK((*found)->describe(problem->model));
  Finish(problem);
}

void ProblemFromOde(const Ode *ode, const char options[], Problem *problem)
{
  Ode named = *ode;

  named.components = "y";
  Begin("test", options, problem);
  OK(OdeDescribe(problem->model, &named));
  Finish(problem);
}

void ProblemDestroy(Problem *problem)
{
  OK(PetscFree(problem->y));
  OK(VecScatterDestroy(&problem->gather));
  OK(VecDestroy(&problem->whole));
  OK(TSDestroy(&problem->ts));
  OK(ModelDestroy(&problem->model));
}

void ProblemSolve(Problem *problem, PetscReal h, PetscReal end, RecomputeFn *recompute)
{
  PetscReal reached;

  problem->recompute = recompute;
  OK(TSSetTimeStep(problem->ts, h));
  OK(TSSetMaxTime(problem->ts, end));
  OK(TSSolve(problem->ts, NULL));
  OK(TSGetTime(problem->ts, &reached));
  ASSERT_BETWEEN(reached, end, end);
  Gather(problem, problem->model->state);
}

PetscReal ProblemDistance(const Problem *problem, const PetscReal y[])
{
  PetscReal distance = 0;

  for (PetscInt i = 0; i < problem->n; i++)
    if (!(PetscAbsReal(problem->y[i] - y[i]) <= distance)) distance = PetscAbsReal(problem->y[i] - y[i]);
  return distance;
}

PetscReal ProblemOrder(const char name[], const char options[], const char method[], PetscReal h, PetscReal end)
{
  Problem   reference, problem;
  char      all[512];
  PetscReal slope = 0;

  OK(PetscSNPrintf(all, sizeof all, "%s -ts_type rk -ts_rk_type 8vr", options));
  ProblemCreate(name, all, &reference);
  ProblemSolve(&reference, h / 2, end, NULL);
  OK(PetscSNPrintf(all, sizeof all, "%s %s", options, method));
  for (int i = -2; i <= 2; i++) {
    ProblemCreate(name, all, &problem);
    ProblemSolve(&problem, h / 2 * PetscPowReal(2, i / 2.0), end, NULL);
    slope += i * log2(ProblemDistance(&problem, reference.y)) / 5;
    ProblemDestroy(&problem);
  }
  ProblemDestroy(&reference);
  return slope;
}

void ThreeWaveInvariants(PETSC_UNUSED PetscInt n, const PetscReal y[], PetscReal values[])
{
  values[0] = y[0] * y[0] + y[1] * y[1] + y[2] * y[2];
  values[1] = y[0] * y[0] + 3 * y[1] * y[1] + 2 * y[2] * y[2];
}
