/* `cons`: orders, invariants, singular points, step reduction, the linear part and refusals. */
#include "problem.h"

static const char *const methods[] = {"-ts_type cons -ts_cons_type euler", "-ts_type cons -ts_cons_type pc",
                                      "-ts_type cons -ts_cons_type rk3", "-ts_type cons -ts_cons_type rk4"};

static void CreateWith(const char name[], const char method[], const char options[], Problem *problem)
{
  char all[256];

  OK(PetscSNPrintf(all, sizeof all, "%s %s", method, options));
  ProblemCreate(name, all, problem);
}

static PetscInt Rejections(const Problem *problem)
{
  PetscInt count;

  OK(TSGetStepRejections(problem->ts, &count));
  return count;
}

/* No sum of squares comes near zero in these runs. On the three waves `rk3` gains an order. */
static void OrdersHoldAwayFromSingularPoints(PETSC_UNUSED void **state)
{
  for (int m = 0; m < 4; m++) {
    ASSERT_BETWEEN(ProblemOrder("euler2d", "-nx 9", methods[m], 0.1, 0.4), m + 0.85, m + 1.15);
    ASSERT_BETWEEN(ProblemOrder("three_wave", "-initial_state 1,0.5,1.5", methods[m], m ? 0.02 : 0.002, 0.3), m + 0.85,
                   m == 2 ? 5 : m + 1.15);
    ASSERT_BETWEEN(ProblemOrder("lotka_volterra", "-initial_state 0.6,0.5", methods[m], 0.02, 0.4), m + 0.85, m + 1.15);
  }
}

/* Each run starts on a singular point of its transformation, and all but the last cross more. */
static void OrdersSurviveSingularPoints(PETSC_UNUSED void **state)
{
  for (int m = 0; m < 4; m++) {
    ASSERT_BETWEEN(ProblemOrder("three_wave", "", methods[m], 0.04, 2), m + 0.5, 5);
    ASSERT_BETWEEN(ProblemOrder("kepler_polar", "", methods[m], 0.02, 2), m + 0.4, 5);
    ASSERT_BETWEEN(ProblemOrder("four_body", "", methods[m], 0.004, 0.1), m + 0.4, 5);
  }
}

/* Zero entries are false fixed points of the plain step in the squares; two stay zero only in a true one. */
static void ZeroEntriesAndRest(PETSC_UNUSED void **state)
{
  Problem p;

  for (int m = 0; m < 4; m++) {
    CreateWith("three_wave", methods[m], "", &p);
    ProblemSolve(&p, 0.02, 10, ThreeWaveInvariants);
    ASSERT_AT_MOST(ProblemDistance(&p, (PetscReal[]){1.25733873579, 0.28443047748, 1.15680534532}),
                   m < 2 ? 2e-2 : 1e-5);
    ASSERT_AT_MOST(PetscMax(p.drift[0], p.drift[1]), 1e-13);
    ProblemDestroy(&p);

    const struct {
      const char *name, *options;
      PetscReal   y[3];
    } fixed[] = {{"three_wave", "-initial_state 0,0,0", {0, 0, 0}},
                 {"three_wave", "-initial_state 0,-0.7,0", {0, -0.7, 0}},
                 {"lotka_volterra", "-initial_state 1,1", {1, 1}},
                 {"kepler_polar", "-kepler_strength 1", {1, 0, 1}}};
    for (int i = 0; i < 4; i++) {
      CreateWith(fixed[i].name, methods[m], fixed[i].options, &p);
      ProblemSolve(&p, 0.125, 1, NULL);
      ASSERT_AT_MOST(ProblemDistance(&p, fixed[i].y), 0);
      assert_int_equal(Rejections(&p), 0);
      ProblemDestroy(&p);
    }
  }
}

/* Appendix A must find the same fastest entry on every layout; the answer is then that of Euler's method, nearly. */
static void AppendixAWorksAcrossRanks(PETSC_UNUSED void **state)
{
  Problem               p, reference;
  SeicheInvariantRecord record;

  ProblemCreate("euler2d", "-nx 9 -ts_type rk -ts_rk_type 4", &reference);
  ProblemSolve(&reference, 0.05, 0.5, NULL);
  CreateWith("euler2d", methods[0], "-nx 9", &p);
  const PetscReal travelled = ProblemDistance(&p, reference.y);
  OK(SeicheTSSetSquareBlockSize(p.ts, 1));
  OK(SeicheTSRecordInvariants(p.ts, p.model->state));
  ProblemSolve(&p, 0.005, 0.5, NULL);
  OK(SeicheTSRecordInvariants(p.ts, p.model->state));
  OK(SeicheTSGetInvariantRecord(p.ts, 1, &record));
  ASSERT_AT_MOST(record.max_drift, 1e-14);
  ASSERT_AT_MOST(ProblemDistance(&p, reference.y), travelled / 20);
  ProblemDestroy(&p);
  ProblemDestroy(&reference);
}

static void StepIsCutAndRestored(PETSC_UNUSED void **state)
{
  Problem   p;
  PetscInt  steps;
  PetscReal next;

  CreateWith("kepler_polar", methods[1], "", &p);
  ProblemSolve(&p, 0.105, 21, NULL);
  OK(TSGetStepNumber(p.ts, &steps));
  OK(TSGetTimeStep(p.ts, &next));
  ASSERT_BETWEEN(Rejections(&p), 1, 20);
  ASSERT_BETWEEN(steps, 201, 201 + Rejections(&p));
  ASSERT_BETWEEN(next, 0.105, 0.105);
  ProblemDestroy(&p);
}

static void ReductionHasAFloor(PETSC_UNUSED void **state)
{
  const char *const floors[] = {"-ts_max_reject 0", "-ts_adapt_dt_min 0.1"};
  Problem           p;

  for (int i = 0; i < 2; i++) {
    CreateWith("kepler_polar", methods[1], floors[i], &p);
    OK(TSSetTimeStep(p.ts, 0.105));
    OK(TSSetMaxTime(p.ts, 21));
    AssertSolveFails(p.ts, PETSC_ERR_NOT_CONVERGED, "floor");
    ProblemDestroy(&p);
  }
}

static void InterpolatesAndRollsBack(PETSC_UNUSED void **state)
{
  Problem   p, shorter;
  PetscBool same;
  Vec       y;

  CreateWith("three_wave", methods[3], "", &p);
  CreateWith("three_wave", methods[3], "", &shorter);
  OK(VecDuplicate(p.model->state, &y));
  ProblemSolve(&p, 0.125, 0.25, NULL);
  ProblemSolve(&shorter, 0.125, 0.125, NULL);
  OK(TSInterpolate(p.ts, 0.1875, y));
  OK(TSRollBack(p.ts));
  OK(VecEqual(p.model->state, shorter.model->state, &same));
  assert_true(same);
  ProblemSolve(&shorter, 0.0625, 0.1875, NULL);
  OK(VecEqual(y, shorter.model->state, &same));
  assert_true(same);
  OK(VecDestroy(&y));
  ProblemDestroy(&shorter);
  ProblemDestroy(&p);
}

static void ShellInvariants(PetscInt n, const PetscReal y[], PetscReal values[])
{
  for (PetscInt i = 0; i < n; i++) {
    values[0] += y[i] * y[i];
    values[1] += ldexp(i / 2 % 2 ? y[i] : -y[i], (int)i / 2) * y[i];
  }
}

static void ShellModel(PETSC_UNUSED void **state)
{
  Problem p, reference;

  for (int m = 1; m < 4; m++)
    ASSERT_BETWEEN(ProblemOrder("goy", "-goy_shells 8 -goy_viscosity 0.1", methods[m], 0.05, 0.5), m + 0.6, m + 1.7);

  CreateWith("goy", methods[1], "-goy_shells 8 -goy_viscosity 0 -goy_forcing 0", &p);
  ProblemSolve(&p, 0.02, 4, ShellInvariants);
  ASSERT_AT_MOST(PetscMax(p.drift[0], p.drift[1]), 1e-13);
  ProblemDestroy(&p);

  /* The last shell decays 400 times faster than the step. */
  ProblemCreate("goy", "-goy_shells 14 -goy_viscosity 2e-2 -ts_type exprk -ts_exprk_type etdrk4", &reference);
  ProblemSolve(&reference, 0.005, 1, NULL);
  CreateWith("goy", methods[3], "-goy_shells 14 -goy_viscosity 2e-2", &p);
  ProblemSolve(&p, 0.02, 1, NULL);
  ASSERT_AT_MOST(ProblemDistance(&p, reference.y), 1e-5);
  ASSERT_AT_MOST(Rejections(&p), 25);
  ProblemDestroy(&p);
  ProblemDestroy(&reference);
}

static void DampedTriad(PETSC_UNUSED const Ode *ode, PETSC_UNUSED PetscReal t, const PetscReal y[], PetscReal f[])
{
  f[0] = y[1] * y[2] - y[0] / 2;
  f[1] = y[2] * y[0] - y[1] / 2;
  f[2] = -2 * y[0] * y[1] - y[2] / 2;
}

static void Damping(PETSC_UNUSED const Ode *ode, PetscReal L[])
{
  L[0] = L[4] = L[8] = -0.5;
}

static PetscReal SumOfSquares(PETSC_UNUSED const Ode *ode, const PetscReal y[])
{
  return y[0] * y[0] + y[1] * y[1] + y[2] * y[2];
}

static const PetscReal triad_start[] = {1, 0, 1};

/* If all entries are damped alike, the transfer between them adds nothing to the exact decay, at any step. */
static void TransferIsConservativeUnderDamping(PETSC_UNUSED void **state)
{
  const Ode ode = {.size = 3, .initial = triad_start, .rhs = DampedTriad, .linear_part = Damping};
  Problem   p, reference;

  ProblemFromOde(&ode, "-ts_type rk -ts_rk_type 8vr", &reference);
  ProblemSolve(&reference, 0.25, 5, NULL);
  for (int m = 0; m < 4; m++) {
    ProblemFromOde(&ode, methods[m], &p);
    ProblemSolve(&p, 0.25, 5, NULL);
    ASSERT_AT_MOST(PetscAbsReal(SumOfSquares(NULL, p.y) / (2 * PetscExpReal(-5)) - 1), 1e-13);
    ASSERT_AT_MOST(ProblemDistance(&p, reference.y), m ? 5e-3 : 5e-2);
    ProblemDestroy(&p);
  }
  ProblemDestroy(&reference);
}

static PetscReal FirstEntry(PETSC_UNUSED const Ode *ode, const PetscReal y[])
{
  return y[0];
}

static void AssertRefused(const Ode *ode, PetscInt block, const char options[], PetscErrorCode code, const char words[])
{
  Problem p;

  ProblemFromOde(ode, options, &p);
  if (block > 1) OK(TSSetUp(p.ts)); /* a late change is checked too */
  OK(SeicheTSSetSquareBlockSize(p.ts, block));
  AssertSolveFails(p.ts, code, words);
  ProblemDestroy(&p);
}

static void RefusesWhatItCannotKeep(PETSC_UNUSED void **state)
{
  Ode     ode = {.size = 3, .initial = triad_start, .rhs = DampedTriad};
  Problem p;
  Ring    ring = {.n = 6, .form = RING_IMPLICIT};

  AssertRefused(&ode, 2, methods[1], PETSC_ERR_ARG_SIZ, "SeicheTSSetSquareBlockSize()");
  AssertRefused(&ode, 1, "-ts_type cons -ts_adapt_type basic", PETSC_ERR_SUP, "-ts_adapt_type none");
  ode.invariants[0] = (OdeInvariant){.name = "mass", .kind = SEICHE_LINEAR, .value = FirstEntry};
  AssertRefused(&ode, 1, methods[1], PETSC_ERR_USER_INPUT, "SeicheTSSetTransformation()");
  ode.invariants[0] = (OdeInvariant){.name = "energy", .kind = SEICHE_CONSERVED, .value = SumOfSquares};
  AssertRefused(&ode, 1, methods[1], PETSC_ERR_USER_INPUT, "SEICHE_BUDGETED");

  CreateWith("three_wave", methods[1], "", &p);
  OK(SeicheTSSetSquareBlockSize(p.ts, 3));
  AssertSolveFails(p.ts, PETSC_ERR_USER_INPUT, "\"enstrophy\"");
  ProblemDestroy(&p);

  RingCreate(PETSC_COMM_WORLD, TSCONS, NULL, &ring);
  AssertSolveFails(ring.ts, PETSC_ERR_SUP, "TSSetRHSFunction()");
  RingDestroy(&ring);
}

UNIT_MAIN(cmocka_unit_test(OrdersHoldAwayFromSingularPoints), cmocka_unit_test(OrdersSurviveSingularPoints),
          cmocka_unit_test(ZeroEntriesAndRest), cmocka_unit_test(AppendixAWorksAcrossRanks),
          cmocka_unit_test(StepIsCutAndRestored), cmocka_unit_test(ReductionHasAFloor),
          cmocka_unit_test(InterpolatesAndRollsBack), cmocka_unit_test(ShellModel),
          cmocka_unit_test(TransferIsConservativeUnderDamping), cmocka_unit_test(RefusesWhatItCannotKeep))
