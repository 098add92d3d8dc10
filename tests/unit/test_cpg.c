/* cpg on a periodic chain of unit masses with Toda's exponential springs, spread over the ranks. */
#include <petscdmda.h>
#include "common/sum.h"
#include "unit.h"

#define SITES 6

typedef struct {
  PetscScalar r, p; /* the stretch of the spring to the next mass, and the momentum */
} Site;

typedef struct {
  DM        dm;
  Vec       y, local;
  TS        ts;
  PetscReal drag, floor; /* states with an r below the floor are outside the domain */
  PetscReal time_limit;  /* beyond which the right-hand side is not finite */
  PetscInt  first, count;
} Chain;

static PetscErrorCode EnergyGradient(PETSC_UNUSED TS ts, Vec Y, Vec G, void *ctx)
{
  const Chain *chain = ctx;
  const Site  *y;
  Site        *g;

  PetscCall(VecGetArrayRead(Y, (const PetscScalar **)&y));
  PetscCall(VecGetArrayWrite(G, (PetscScalar **)&g));
  for (PetscInt i = 0; i < chain->count; i++) g[i] = (Site){-expm1(-y[i].r), y[i].p};
  PetscCall(VecRestoreArrayWrite(G, (PetscScalar **)&g));
  return VecRestoreArrayRead(Y, (const PetscScalar **)&y);
}

static PetscErrorCode Energy(PETSC_UNUSED TS ts, Vec Y, PetscReal *value, void *ctx)
{
  const Chain *chain = ctx;
  const Site  *y;
  Sum          sum = {0, 0};

  PetscCall(VecGetArrayRead(Y, (const PetscScalar **)&y));
  for (PetscInt i = 0; i < chain->count; i++) SumAdd(&sum, expm1(-y[i].r) + y[i].r + y[i].p * y[i].p / 2);
  PetscCall(VecRestoreArrayRead(Y, (const PetscScalar **)&y));
  return SumOverRanks(PETSC_COMM_WORLD, sum, value);
}

static PetscErrorCode Length(PETSC_UNUSED TS ts, Vec Y, PetscReal *value, PETSC_UNUSED void *ctx)
{
  PetscScalar sums[2];
  Vec         r;

  PetscCall(VecDuplicate(Y, &r));
  PetscCall(VecCopy(Y, r));
  PetscCall(VecStrideScale(r, 1, 0));
  PetscCall(VecSum(r, sums));
  *value = sums[0];
  return VecDestroy(&r);
}

static PetscErrorCode LengthGradient(PETSC_UNUSED TS ts, PETSC_UNUSED Vec Y, Vec G, PETSC_UNUSED void *ctx)
{
  PetscCall(VecSet(G, 1));
  return VecStrideScale(G, 1, 0);
}

/* Depends on energy and length. */
static PetscErrorCode Product(TS ts, Vec Y, PetscReal *value, void *ctx)
{
  PetscReal length;

  PetscCall(Energy(ts, Y, value, ctx));
  PetscCall(Length(ts, Y, &length, ctx));
  *value *= *value * length;
  return PETSC_SUCCESS;
}

static PetscErrorCode ProductGradient(TS ts, Vec Y, Vec G, void *ctx)
{
  PetscReal energy, length;
  Vec       other;

  PetscCall(Energy(ts, Y, &energy, ctx));
  PetscCall(Length(ts, Y, &length, ctx));
  PetscCall(VecDuplicate(Y, &other));
  PetscCall(EnergyGradient(ts, Y, G, ctx));
  PetscCall(LengthGradient(ts, Y, other, ctx));
  PetscCall(VecAXPBY(G, energy * energy, 2 * energy * length, other));
  return VecDestroy(&other);
}

static PetscErrorCode Differences(const Chain *chain, Vec W, PetscReal drag, Vec F)
{
  Site *w, *f;

  PetscCall(DMGlobalToLocal(chain->dm, W, INSERT_VALUES, chain->local));
  PetscCall(DMDAVecGetArrayRead(chain->dm, chain->local, &w));
  PetscCall(DMDAVecGetArray(chain->dm, F, &f));
  for (PetscInt i = chain->first; i < chain->first + chain->count; i++)
    f[i] = (Site){w[i + 1].p - w[i].p, w[i].r - w[i - 1].r - drag * w[i].p};
  PetscCall(DMDAVecRestoreArray(chain->dm, F, &f));
  return DMDAVecRestoreArrayRead(chain->dm, chain->local, &w);
}

static PetscErrorCode Skew(PETSC_UNUSED TS ts, PETSC_UNUSED Vec Y, Vec W, Vec F, void *ctx)
{
  return Differences(ctx, W, 0, F);
}

static PetscErrorCode Auxiliary(PETSC_UNUSED TS ts, PetscReal t, PETSC_UNUSED Vec Y, const Vec w[], Vec F, void *ctx)
{
  const Chain *chain = ctx;

  return Differences(chain, w[0], t > chain->time_limit ? NAN : chain->drag, F);
}

static PetscErrorCode RightHandSide(TS ts, PetscReal t, Vec Y, Vec F, void *ctx)
{
  PetscCall(EnergyGradient(ts, Y, F, ctx));
  return Auxiliary(ts, t, Y, &F, F, ctx);
}

static PetscErrorCode InDomain(TS ts, PETSC_UNUSED PetscReal t, Vec Y, PetscBool *inside)
{
  const Chain *chain;
  PetscReal    least;

  PetscCall(TSGetApplicationContext(ts, &chain));
  PetscCall(VecStrideMin(Y, 0, NULL, &least));
  *inside = least >= chain->floor;
  return PETSC_SUCCESS;
}

typedef enum { GAUSS, CORRECTION, SKEW, AUXILIARY, DEPENDENT, FORMS } Form;

static void Create(Chain *chain, Form form, PetscInt degree, PetscReal amplitude, PetscReal drag)
{
  const char *const names[] = {"energy"};
  Site             *y;

  *chain = (Chain){.drag = drag, .floor = -PETSC_MAX_REAL, .time_limit = PETSC_MAX_REAL};
  OK(DMDACreate1d(PETSC_COMM_WORLD, DM_BOUNDARY_PERIODIC, SITES, 2, 1, NULL, &chain->dm));
  OK(DMSetUp(chain->dm));
  OK(DMDAGetCorners(chain->dm, &chain->first, NULL, NULL, &chain->count, NULL, NULL));
  OK(DMCreateGlobalVector(chain->dm, &chain->y));
  OK(DMCreateLocalVector(chain->dm, &chain->local));
  OK(DMDAVecGetArray(chain->dm, chain->y, &y));
  for (PetscInt i = chain->first; i < chain->first + chain->count; i++)
    y[i] = (Site){amplitude * (0.3 + sin(2.0 * (double)i)), amplitude * cos((double)(i * i))};
  OK(DMDAVecRestoreArray(chain->dm, chain->y, &y));

  OK(TSCreate(PETSC_COMM_WORLD, &chain->ts));
  const TS ts = chain->ts;
  OK(TSSetApplicationContext(ts, chain));
  OK(TSSetRHSFunction(ts, NULL, RightHandSide, chain));
  OK(SeicheTSAddInvariant(ts, "length", SEICHE_LINEAR, Length, LengthGradient, chain));
  OK(SeicheTSAddInvariant(ts, "energy", drag > 0 ? SEICHE_BUDGETED : SEICHE_CONSERVED, Energy, EnergyGradient, chain));
  if (form == DEPENDENT && drag == 0)
    OK(SeicheTSAddInvariant(ts, "product", SEICHE_CONSERVED, Product, ProductGradient, chain));
  if (form == SKEW) OK(SeicheTSSetSkewOperator(ts, Skew, chain));
  if (form == AUXILIARY) OK(SeicheTSSetAuxiliaryRHS(ts, 1, names, Auxiliary, chain));
  OK(TSSetType(ts, TSCPG));
  OK(SeicheTSCPGSetDegree(ts, degree));
  if (form != DEPENDENT) OK(SeicheTSCPGSetPreserve(ts, form == GAUSS ? SEICHE_PRESERVE_NONE : SEICHE_PRESERVE_ENERGY));
  OK(TSSetExactFinalTime(ts, TS_EXACTFINALTIME_MATCHSTEP));
}

static void Destroy(Chain *chain)
{
  OK(TSDestroy(&chain->ts));
  OK(VecDestroy(&chain->y));
  OK(VecDestroy(&chain->local));
  OK(DMDestroy(&chain->dm));
}

static PetscErrorCode Solve(Chain *chain, PetscReal step, PetscReal end)
{
  PetscCall(TSSetTimeStep(chain->ts, step));
  PetscCall(TSSetMaxTime(chain->ts, end));
  return TSSolve(chain->ts, chain->y);
}

static PetscReal Distance(const Chain *a, const Chain *b)
{
  PetscReal distance;
  Vec       difference;

  OK(VecDuplicate(a->y, &difference));
  OK(VecWAXPY(difference, -1, a->y, b->y));
  OK(VecNorm(difference, NORM_2, &distance));
  OK(VecDestroy(&difference));
  return distance;
}

/* By an integrator that is not ours. */
static void Reference(Chain *chain, PetscReal drag, PetscReal end)
{
  TSAdapt adapt;

  Create(chain, GAUSS, 1, 1, drag);
  OK(TSSetType(chain->ts, TSRK));
  OK(TSRKSetType(chain->ts, TSRK8VR));
  OK(TSGetAdapt(chain->ts, &adapt));
  OK(TSAdaptSetType(adapt, TSADAPTNONE));
  OK(Solve(chain, end / 64, end));
}

static PetscReal Error(const Chain *exact, Form form, PetscInt degree, PetscReal step)
{
  Chain chain;

  Create(&chain, form, degree, 1, exact->drag);
  OK(Solve(&chain, step, 1));
  const PetscReal error = Distance(&chain, exact);
  Destroy(&chain);
  return error;
}

static void order_is_twice_the_degree(PETSC_UNUSED void **state)
{
  for (int damped = 0; damped < 2; damped++) {
    Chain exact;

    Reference(&exact, 0.5 * damped, 1);
    for (Form form = damped ? CORRECTION : GAUSS; form < (damped ? AUXILIARY : FORMS); form++)
      for (PetscInt S = 1; S <= 4; S++) {
        const PetscReal order = log2(Error(&exact, form, S, 0.25) / Error(&exact, form, S, 0.125));

        ASSERT_BETWEEN(order, 2 * S - 0.3, 2 * S + 0.3);
      }
    if (!damped) ASSERT_AT_MOST(Error(&exact, SKEW, 14, 1), 1e-13);
    Destroy(&exact);
  }
}

static void long_steps_keep_the_invariants(PETSC_UNUSED void **state)
{
  for (Form form = GAUSS; form < FORMS; form++)
    for (PetscInt S = 1; S <= 3; S += 2) {
      PetscReal energy[2], length[2];
      Chain     chain;

      Create(&chain, form, S, 2, 0);
      for (int i = 0; i < 2; i++) {
        if (i) OK(Solve(&chain, 0.5, 3));
        OK(Energy(NULL, chain.y, &energy[i], &chain));
        OK(Length(NULL, chain.y, &length[i], &chain));
      }
      if (form == GAUSS) ASSERT_BETWEEN(fabs(energy[1] / energy[0] - 1), 1e-6, 1);
      else ASSERT_AT_MOST(fabs(energy[1] / energy[0] - 1), 5e-15);
      ASSERT_AT_MOST(fabs(length[1] / length[0] - 1), 5e-15);
      Destroy(&chain);
    }
}

static void rest_and_near_rest(PETSC_UNUSED void **state)
{
  for (Form form = GAUSS; form < FORMS; form++)
    for (int moving = 0; moving < (form == DEPENDENT ? 1 : 2); moving++) { /* Product() has no digits near rest */
      PetscInt  rejected;
      PetscReal size;
      Chain     chain;

      Create(&chain, form, 2, 1e-30 * moving, 0);
      OK(Solve(&chain, 0.5, 1));
      OK(VecNorm(chain.y, NORM_2, &size));
      ASSERT_BETWEEN(size, 2e-30 * moving, 3e-30 * moving);
      OK(TSGetStepRejections(chain.ts, &rejected));
      assert_int_equal(rejected, 0);
      Destroy(&chain);
    }
}

static void dense_output_has_order_degree_plus_one(PETSC_UNUSED void **state)
{
  for (PetscInt S = 1; S <= 4; S++) {
    PetscReal error[2];

    for (int i = 0; i < 2; i++) {
      const PetscReal step = i ? 0.025 : 0.05;
      Chain           exact, chain;

      Reference(&exact, 0, 0.4 * step);
      Create(&chain, SKEW, S, 1, 0);
      OK(TSSetExactFinalTime(chain.ts, TS_EXACTFINALTIME_STEPOVER));
      OK(Solve(&chain, step, step));
      OK(TSInterpolate(chain.ts, 0.4 * step, chain.y));
      error[i] = Distance(&chain, &exact);
      Destroy(&chain);
      Destroy(&exact);
    }
    ASSERT_BETWEEN(log2(error[0] / error[1]), S + 0.75, S + 1.25);
  }
}

static void a_step_depends_on_no_history(PETSC_UNUSED void **state)
{
  Chain whole, resumed;

  Create(&whole, DEPENDENT, 2, 2, 0);
  Create(&resumed, DEPENDENT, 2, 2, 0);
  OK(Solve(&whole, 0.25, 1));
  OK(VecCopy(whole.y, resumed.y));
  OK(TSSetTime(resumed.ts, 1));
  OK(Solve(&whole, 0.25, 2));
  OK(Solve(&resumed, 0.25, 2));
  ASSERT_AT_MOST(Distance(&whole, &resumed), 0);
  Destroy(&whole);
  Destroy(&resumed);
}

static void a_rejected_step_is_halved_and_the_next_is_full(PETSC_UNUSED void **state)
{
  PetscReal before, after, t, step;
  PetscInt  rejected;
  Chain     chain;

  Create(&chain, SKEW, 1, 2, 0);
  chain.floor = -2.2;
  OK(Energy(NULL, chain.y, &before, &chain));
  OK(TSSetFunctionDomainError(chain.ts, InDomain));
  OK(TSSetMaxSteps(chain.ts, 1));
  OK(Solve(&chain, 8, 100));
  OK(TSGetStepRejections(chain.ts, &rejected));
  OK(TSGetTime(chain.ts, &t));
  OK(TSGetTimeStep(chain.ts, &step));
  OK(Energy(NULL, chain.y, &after, &chain));
  assert_true(rejected > 0 && t == ldexp(8, (int)-rejected) && step == 8);
  ASSERT_AT_MOST(fabs(after / before - 1), 2e-15);
  Destroy(&chain);
}

static PetscErrorCode KeepMessage(PETSC_UNUSED MPI_Comm comm, PETSC_UNUSED int line, PETSC_UNUSED const char *function,
                                  PETSC_UNUSED const char *file, PetscErrorCode code, PetscErrorType type,
                                  const char *message, void *kept)
{
  if (type == PETSC_ERROR_INITIAL) (void)snprintf(kept, 512, "%s", message);
  return code;
}

static void AssertStops(Chain *chain, PetscErrorCode expected, const char words[])
{
  char message[512] = "";

  OK(PetscPushErrorHandler(KeepMessage, message));
  const PetscErrorCode code = Solve(chain, 0.25, 1);
  OK(PetscPopErrorHandler());
  assert_int_equal(code, expected);
  if (!strstr(message, words)) fail_msg("\"%s\" lacks \"%s\"", message, words);
  Destroy(chain);
}

static void step_reduction_has_a_floor(PETSC_UNUSED void **state)
{
  TSConvergedReason reason;
  PetscReal         t, size;
  Chain             chain;

  Create(&chain, SKEW, 1, 1, 0);
  chain.floor = 5;
  OK(TSSetFunctionDomainError(chain.ts, InDomain));
  AssertStops(&chain, PETSC_ERR_NOT_CONVERGED, "leaves the domain");

  Create(&chain, AUXILIARY, 2, 1, 0);
  chain.time_limit = 0.5;
  OK(TSSetErrorIfStepFails(chain.ts, PETSC_FALSE));
  OK(Solve(&chain, 0.25, 1));
  OK(TSGetConvergedReason(chain.ts, &reason));
  OK(TSGetTime(chain.ts, &t));
  OK(VecNorm(chain.y, NORM_2, &size));
  assert_true(reason == TS_DIVERGED_STEP_REJECTED && t == 0.5);
  ASSERT_BETWEEN(size, 1, 5);
  Destroy(&chain);
}

static void refusals_name_the_call(PETSC_UNUSED void **state)
{
  Chain chain;

  Create(&chain, DEPENDENT, 1, 1, 0);
  OK(SeicheTSAddInvariant(chain.ts, "other", SEICHE_CONSERVED, Product, NULL, &chain));
  OK(SeicheTSCPGSetPreserve(chain.ts, SEICHE_PRESERVE_ALL));
  AssertStops(&chain, PETSC_ERR_USER_INPUT, "gradient of \"other\"");

  for (SeichePreserve preserve = SEICHE_PRESERVE_ENERGY; preserve <= SEICHE_PRESERVE_ALL; preserve++) {
    Create(&chain, GAUSS, 1, 1, 0);
    OK(TSDestroy(&chain.ts));
    OK(TSCreate(PETSC_COMM_WORLD, &chain.ts));
    OK(TSSetRHSFunction(chain.ts, NULL, RightHandSide, &chain));
    OK(TSSetType(chain.ts, TSCPG));
    OK(TSSetExactFinalTime(chain.ts, TS_EXACTFINALTIME_MATCHSTEP));
    OK(SeicheTSCPGSetPreserve(chain.ts, preserve));
    AssertStops(&chain, PETSC_ERR_USER_INPUT, "SeicheTSAddInvariant()");
  }
}

static void conservation_is_never_faked(PETSC_UNUSED void **state)
{
  for (Form form = CORRECTION; form <= AUXILIARY; form++) {
    Chain chain;

    Create(&chain, form, 1, 1, 0);
    chain.drag = 1e-5; /* after the energy was declared conserved */
    AssertStops(&chain, PETSC_ERR_USER_INPUT, form == SKEW ? "SeicheTSSetSkewOperator()" : "SEICHE_BUDGETED");
  }
}

UNIT_MAIN(cmocka_unit_test(order_is_twice_the_degree), cmocka_unit_test(long_steps_keep_the_invariants),
          cmocka_unit_test(rest_and_near_rest), cmocka_unit_test(dense_output_has_order_degree_plus_one),
          cmocka_unit_test(a_step_depends_on_no_history),
          cmocka_unit_test(a_rejected_step_is_halved_and_the_next_is_full),
          cmocka_unit_test(step_reduction_has_a_floor), cmocka_unit_test(refusals_name_the_call),
          cmocka_unit_test(conservation_is_never_faked))
