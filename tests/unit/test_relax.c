/* Relaxation: orders, exact stops, the edges of the root finder, and refusals. */
#include "problem.h"

static const struct {
  const char *options;
  PetscReal   order;
} methods[] = {{"-ts_relax -ts_type rk -ts_rk_type 2a", 2},
               {"-ts_relax -ts_type rk -ts_rk_type 3bs", 3}, /* reuses its last stage, unless told not to */
               {"-ts_relax -ts_type rk -ts_rk_type 4", 4},
               {"-ts_relax -ts_type exprb -ts_exprb_type euler -phi_tol 1e-13", 2},
               {"-ts_relax -ts_type exprb -ts_exprb_type 42 -phi_tol 1e-13", 4},
               {"-ts_relax -ts_type exprk -ts_exprk_type bs32 -phi_tol 1e-13", 3}};

static void PredatorEnergy(PETSC_UNUSED PetscInt n, const PetscReal y[], PetscReal values[])
{
  values[0] = y[0] - PetscLogReal(y[0]) + 1.5 * (y[1] - PetscLogReal(y[1]));
}

static void KeepsEnergyAndOrder(PETSC_UNUSED void **state)
{
  Problem p;

  for (size_t m = 0; m < PETSC_STATIC_ARRAY_LENGTH(methods); m++) {
    ASSERT_BETWEEN(ProblemOrder("lotka_volterra", "", methods[m].options, 0.1, 2), methods[m].order - 0.3,
                   methods[m].order + 1.1);
    ProblemCreate("lotka_volterra", methods[m].options, &p);
    ProblemSolve(&p, 0.1, 10.03, PredatorEnergy);
    ASSERT_AT_MOST(p.drift[0], 1e-14);
    ProblemDestroy(&p);
  }
}

/* Merely calling t + gamma h the stop would leave first order here. */
static void StopAtEveryStepKeepsTheOrder(PETSC_UNUSED void **state)
{
  Problem   p, reference;
  PetscReal error[2];

  ProblemCreate("lotka_volterra", "-ts_type rk -ts_rk_type 8vr", &reference);
  ProblemSolve(&reference, 0.1, 2, NULL);
  for (int i = 0; i < 2; i++) {
    const PetscInt steps = 32 << i;

    ProblemCreate("lotka_volterra", methods[0].options, &p);
    for (PetscInt n = 1; n <= steps; n++) ProblemSolve(&p, 2.0 / steps, 2.0 * n / steps, PredatorEnergy);
    ASSERT_AT_MOST(p.drift[0], 1e-14);
    error[i] = ProblemDistance(&p, reference.y);
    ProblemDestroy(&p);
  }
  ASSERT_BETWEEN(log2(error[0] / error[1]), 1.8, 2.3);
  ProblemDestroy(&reference);
}

static void MeetsATimeSpanUnderStepControl(PETSC_UNUSED void **state)
{
  Problem  p;
  PetscInt count;
  Vec     *solutions;

  ProblemCreate("three_wave", "-ts_relax -ts_type rk -ts_rk_type 5dp -ts_adapt_type basic -ts_rtol 1e-7 -ts_atol 1e-7",
                &p);
  OK(TSSetTimeSpan(p.ts, 4, (PetscReal[]){0, 0.3, 7.1, 10}));
  ProblemSolve(&p, 0.3, 10, ThreeWaveInvariants);
  OK(TSGetEvaluationSolutions(p.ts, &count, NULL, &solutions));
  assert_int_equal(count, 4);
  ASSERT_AT_MOST(p.drift[0], 1e-14);
  ASSERT_AT_MOST(ProblemDistance(&p, (PetscReal[]){1.25733873579, 0.28443047748, 1.15680534532}), 1e-5);
  OK(TSGetStepNumber(p.ts, &count));
  ASSERT_BETWEEN(count, 40, 200);
  ProblemDestroy(&p);
}

static void InterpolantMeetsBothEnds(PETSC_UNUSED void **state)
{
  const char *const options[] = {"-ts_relax -ts_type rk -ts_rk_type 5dp", methods[3].options};
  Problem           p;
  PetscReal         t, gap;
  Vec               y;

  for (int m = 0; m < 2; m++) {
    ProblemCreate("three_wave", options[m], &p);
    OK(VecDuplicate(p.model->state, &y));
    OK(TSSetTimeStep(p.ts, 0.25));
    OK(TSStep(p.ts));
    OK(TSGetTime(p.ts, &t));
    ASSERT_BETWEEN(PetscAbsReal(t - 0.25), 1e-7, 0.025);
    OK(TSInterpolate(p.ts, t * (1 - 1e-12), y));
    OK(VecAXPY(y, -1, p.model->state));
    OK(VecNorm(y, NORM_INFINITY, &gap));
    ASSERT_AT_MOST(gap, 1e-11);
    OK(TSInterpolate(p.ts, 0, y));
    OK(TSRollBack(p.ts));
    OK(VecAXPY(y, -1, p.model->state));
    OK(VecNorm(y, NORM_INFINITY, &gap));
    ASSERT_AT_MOST(gap, 1e-14);
    OK(VecDestroy(&y));
    ProblemDestroy(&p);
  }
}

static void RestTinyStepsAndANewState(PETSC_UNUSED void **state)
{
  Problem  p;
  PetscInt rejections;

  for (size_t m = 0; m < PETSC_STATIC_ARRAY_LENGTH(methods); m++) {
    ProblemCreate("three_wave", methods[m].options, &p);
    ProblemSolve(&p, 0.1, 1, ThreeWaveInvariants);
    for (int digits = 3; digits <= 12; digits++) {
      PetscReal t;

      OK(TSGetTime(p.ts, &t));
      ProblemSolve(&p, pow(10, -digits), t + 3.5 * pow(10, -digits), ThreeWaveInvariants);
    }
    ASSERT_AT_MOST(p.drift[0], 1e-13);
    OK(VecScale(p.model->state, 0.5));
    ProblemSolve(&p, 0.1, 2, NULL);
    ASSERT_AT_MOST(PetscAbsReal(p.y[0] * p.y[0] + p.y[1] * p.y[1] + p.y[2] * p.y[2] - 0.75), 1e-13);
    OK(VecZeroEntries(p.model->state));
    ProblemSolve(&p, 0.1, 3, NULL);
    ASSERT_AT_MOST(ProblemDistance(&p, (PetscReal[]){0, 0, 0}), 0);
    OK(TSGetStepRejections(p.ts, &rejections));
    assert_int_equal(rejections, 0);
    ProblemDestroy(&p);
  }
}

static void Pendulum(const Ode *ode, PETSC_UNUSED PetscReal t, const PetscReal y[], PetscReal f[])
{
  f[0] = y[1];
  f[1] = -PetscSinReal(y[0]) - ode->parameters[0].value * y[1];
}

static PetscReal PendulumEnergy(PETSC_UNUSED const Ode *ode, const PetscReal y[])
{
  return y[1] * y[1] / 2 - PetscCosReal(y[0]);
}

static void PendulumGradient(PETSC_UNUSED const Ode *ode, const PetscReal y[], PetscReal g[])
{
  g[0] = PetscSinReal(y[0]);
  g[1] = y[1];
}

static Ode PendulumFrom(const PetscReal start[], SeicheInvariantKind kind)
{
  return (Ode){.size       = 2,
               .initial    = start,
               .rhs        = Pendulum,
               .parameters = {{"-drag", "Drag", 0, 0, 1}},
               .invariants = {{"energy", kind, PendulumEnergy, PendulumGradient, 0}}};
}

/* A pendulum that goes over the top passes points where the energy is flat along the step, and no gamma exists. One
   that starts level has an energy of zero, made of terms that are not. */
static void EnergyThatIsNotConvexOrCancels(PETSC_UNUSED void **state)
{
  const PetscReal starts[][2] = {{0, 2.5}, {PETSC_PI / 2, 0}};
  Problem         p, reference;

  for (int i = 0; i < 2; i++) {
    const Ode ode = PendulumFrom(starts[i], SEICHE_CONSERVED);

    ProblemFromOde(&ode, "-ts_type rk -ts_rk_type 8vr", &reference);
    ProblemSolve(&reference, 0.2, 20, NULL);
    ProblemFromOde(&ode, methods[0].options, &p);
    ProblemSolve(&p, 0.05, 20, NULL);
    ASSERT_AT_MOST(PetscAbsReal(PendulumEnergy(NULL, p.y) - PendulumEnergy(NULL, starts[i])), 1e-13);
    ASSERT_AT_MOST(ProblemDistance(&p, reference.y), 2e-2);
    ProblemDestroy(&p);
    ProblemDestroy(&reference);
  }
}

static void AssertFails(const Ode *ode, const char options[], PetscErrorCode code, const char words[])
{
  Problem p;

  ProblemFromOde(ode, options, &p);
  OK(TSSetMaxTime(p.ts, 1000));
  AssertSolveFails(p.ts, code, words);
  ProblemDestroy(&p);
}

static void NeverFakesConservation(PETSC_UNUSED void **state)
{
  const PetscReal start[] = {1, 0};
  Ode             ode     = PendulumFrom(start, SEICHE_BUDGETED);

  AssertFails(&ode, methods[2].options, PETSC_ERR_USER_INPUT, "SEICHE_CONSERVED");
  ode = PendulumFrom(start, SEICHE_CONSERVED);
  AssertFails(&ode, "-ts_relax -ts_type rk -ts_rk_type 4 -drag 1e-4", PETSC_ERR_USER_INPUT, "at the rate");
  AssertFails(&ode, "-ts_relax -ts_type rk -ts_rk_type 1fe", PETSC_ERR_USER_INPUT, "order 2");
  AssertFails(&ode, "-ts_relax -ts_type rk -ts_rk_type 4 -ts_dt 3.5", PETSC_ERR_NOT_CONVERGED, "unstable");
  AssertFails(&ode, "-ts_relax -ts_type rk -ts_rk_type 4 -ts_dt 3.5 -ts_max_reject 0", PETSC_ERR_NOT_CONVERGED,
              "floor");
  ode.invariants[0].name = NULL;
  for (size_t m = 0; m < PETSC_STATIC_ARRAY_LENGTH(methods); m++)
    AssertFails(&ode, methods[m].options, PETSC_ERR_USER_INPUT, "SeicheTSAddInvariant()");
}

UNIT_MAIN(cmocka_unit_test(KeepsEnergyAndOrder), cmocka_unit_test(StopAtEveryStepKeepsTheOrder),
          cmocka_unit_test(MeetsATimeSpanUnderStepControl), cmocka_unit_test(InterpolantMeetsBothEnds),
          cmocka_unit_test(RestTinyStepsAndANewState), cmocka_unit_test(EnergyThatIsNotConvexOrCancels),
          cmocka_unit_test(NeverFakesConservation))
