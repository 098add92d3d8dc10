/* Finite volumes: Jacobians in flux form, the entropy laws of the gas, and its orders on a manufactured solution. */
#include "cases/case.h"
#include "models/compressible/compressible.h"
#include "water.h"

extern const Case burgers_case, dam_break_case, compressible_case;

typedef struct {
  Model *model;
  TS     ts;
} Run;

static Run Start(PetscErrorCode (*describe)(Model *), const char options[])
{
  Run run;

  OK(PetscOptionsClear(NULL));
  OK(PetscOptionsInsertString(NULL, options));
  OK(ModelCreate(PETSC_COMM_WORLD, "test", &run.model));
  OK(describe(run.model));
  OK(run.model->ops.build(run.model));
  OK(TSCreate(PETSC_COMM_WORLD, &run.ts));
  OK(run.model->ops.connect(run.model, run.ts));
  return run;
}

static void Finish(Run *run)
{
  OK(TSDestroy(&run->ts));
  OK(ModelDestroy(&run->model));
}

/* Adds seeded noise of that size. */
static void Roughen(Vec y, PetscReal size, unsigned long seed)
{
  PetscRandom random;
  PetscMPIInt rank;
  Vec         noise;

  OK(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  OK(PetscRandomCreate(PETSC_COMM_WORLD, &random));
  OK(PetscRandomSetSeed(random, seed + 100 * (unsigned long)rank));
  OK(PetscRandomSeed(random));
  OK(PetscRandomSetInterval(random, -size, size));
  OK(VecDuplicate(y, &noise));
  OK(VecSetRandom(noise, random));
  OK(VecAXPY(y, 1, noise));
  OK(VecDestroy(&noise));
  OK(PetscRandomDestroy(&random));
}

/* Checks the Jacobian at a rough state against differences, and that the first `conserved` components have no total. */
static void CheckJacobian(const Case *which, const char options[], PetscReal noise, PetscInt conserved)
{
  Run       run = Start(which->describe, options);
  const Vec y   = run.model->state;
  Vec      *work;
  Mat       J;
  PetscReal sizes[VOLUMES_MAX_FIELDS], total;

  Roughen(y, noise, 1);
  OK(VecDuplicateVecs(y, 4, &work));
  const Vec x = work[0], moved = work[1], a = work[2], b = work[3];

  Roughen(x, noise, 2);
  for (int k = 0; k < 2; k++) {
    OK(VecWAXPY(moved, k ? 1e-6 : -1e-6, x, y));
    OK(TSComputeRHSFunction(run.ts, 0, moved, k ? b : a));
  }
  OK(VecAXPBY(b, -0.5e6, 0.5e6, a));
  OK(TSGetRHSJacobian(run.ts, &J, NULL, NULL, NULL));
  OK(TSComputeRHSJacobian(run.ts, 0, y, J, J));
  OK(MatMult(J, x, a));
  ASSERT_AT_MOST(RelativeGap(a, b), 1e-6);
  OK(VecStrideNormAll(a, NORM_1, sizes));
  for (PetscInt c = 0; c < conserved; c++) {
    OK(VecStrideSum(a, c, &total));
    ASSERT_AT_MOST(PetscAbsReal(total) / sizes[c], 1e-14);
  }
  OK(VecDestroyVecs(4, &work));
  Finish(&run);
}

static void jacobians_agree_with_differences_and_conserve(void **unused PETSC_UNUSED)
{
  CheckJacobian(&burgers_case, "-nx 23", 0.1, 1);
  CheckJacobian(&burgers_case, "-nx 23 -fv_order 2", 0.1, 1);
  CheckJacobian(&dam_break_case, "-nx 20", 2e-4, 1);
  CheckJacobian(&dam_break_case, "-nx 20 -fv_order 2", 2e-4, 1);
  CheckJacobian(&compressible_case, "-nx 11", 0.1, 3);
  CheckJacobian(&compressible_case, "-nx 7 -ny 5 -reynolds 10", 0.1, 4);
}

/* Gives the rate of change of the entropy at a rough state, relative to the size of its terms. */
static PetscReal EntropyProduction(const char options[], unsigned long seed)
{
  Run                run     = Start(compressible_case.describe, options);
  const Gas          gas     = {.dim = run.model->dim};
  PetscReal          sums[2] = {0, 0}, w[VOLUMES_MAX_FIELDS];
  const PetscScalar *y, *f;
  PetscInt           n;
  Vec                F;

  Roughen(run.model->state, 0.3, seed);
  OK(VecDuplicate(run.model->state, &F));
  OK(TSComputeRHSFunction(run.ts, 0, run.model->state, F));
  OK(VecGetLocalSize(F, &n));
  OK(VecGetArrayRead(run.model->state, &y));
  OK(VecGetArrayRead(F, &f));
  for (PetscInt k = 0; k < n; k += gas.dim + 2) {
    GasToEntropyVariables(&gas, GasFromState(&gas, y + k), w);
    for (PetscInt c = 0; c < gas.dim + 2; c++) {
      sums[0] += w[c] * f[k + c];
      sums[1] += PetscAbsReal(w[c] * f[k + c]);
    }
  }
  OK(VecRestoreArrayRead(F, &f));
  OK(VecRestoreArrayRead(run.model->state, &y));
  OK(MPI_Allreduce(MPI_IN_PLACE, sums, 2, MPIU_REAL, MPI_SUM, PETSC_COMM_WORLD));
  OK(VecDestroy(&F));
  Finish(&run);
  return sums[0] / sums[1];
}

static void only_viscosity_makes_entropy(void **unused PETSC_UNUSED)
{
  for (unsigned long seed = 0; seed < 10; seed++) {
    ASSERT_BETWEEN(EntropyProduction("-nx 9 -mach 0.5 -reynolds 0", seed), -1e-15, 1e-15);
    ASSERT_BETWEEN(EntropyProduction("-nx 6 -ny 5 -mach 0.5 -reynolds 0", seed), -1e-15, 1e-15);
    ASSERT_BETWEEN(EntropyProduction("-nx 9 -mach 0.5 -reynolds 1", seed), 1e-3, 1);
    ASSERT_BETWEEN(EntropyProduction("-nx 6 -ny 5 -mach 0.5 -reynolds 1", seed), 1e-3, 1);
  }
}

/* The manufactured density, velocities and temperature at (t, x, y). */
static PetscReal Field(const Gas *gas, PetscInt k, const PetscReal at[3])
{
  const PetscReal phase = (PetscReal)k + 5 * at[0], y = gas->dim == 2 ? 2 * PETSC_PI * at[2] : 0;

  if (k == 2 && gas->dim == 1) return 0;
  return (k == 1 ? 1.5 : 1) + 0.2 * PetscSinReal(2 * PETSC_PI * at[1] - phase) * PetscCosReal(y + (PetscReal)k);
}

static void ExactState(const Gas *gas, const PetscReal at[3], PetscReal state[])
{
  GasToState(gas, Field(gas, 0, at), (PetscReal[]){Field(gas, 1, at), Field(gas, 2, at)}, Field(gas, 3, at), state);
}

#define STEP 3e-5

static const PetscReal *Moved(const PetscReal at[3], PetscInt along, PetscReal by, PetscReal moved[3])
{
  for (PetscInt k = 0; k < 3; k++) moved[k] = at[k] + (k == along ? by : 0);
  return moved;
}

static PetscReal Slope(const Gas *gas, PetscInt k, PetscInt along, const PetscReal at[3])
{
  PetscReal a[3], b[3];

  return (Field(gas, k, Moved(at, along, STEP, a)) - Field(gas, k, Moved(at, along, -STEP, b))) / (2 * STEP);
}

/* The flux of the continuous equations along t (which is the state), x or y. */
static void ExactFlux(const Gas *gas, PetscInt along, const PetscReal at[3], PetscReal flux[])
{
  const PetscReal pressure   = Field(gas, 0, at) * Field(gas, 3, at),
                  divergence = Slope(gas, 1, 1, at) + Slope(gas, 2, 2, at);

  ExactState(gas, at, flux);
  if (along == 0) return;
  for (PetscInt c = 0; c < gas->dim + 2; c++) flux[c] *= Field(gas, along, at);
  for (PetscInt k = 1; k <= gas->dim; k++) {
    const PetscReal stress = gas->viscosity * (Slope(gas, k, along, at) + Slope(gas, along, k, at)) -
                             (k == along ? pressure + 2 * gas->viscosity * divergence / 3 : 0);

    flux[k] -= stress;
    flux[gas->dim + 1] -= stress * Field(gas, k, at);
  }
  flux[gas->dim + 1] -= gas->viscosity * 3.5 / PRANDTL * Slope(gas, 3, along, at);
}

static void Source(const Gas *gas, PetscReal t, const PetscReal place[2], PetscReal rates[])
{
  PetscReal moved[3], flux[VOLUMES_MAX_FIELDS];

  for (PetscInt c = 0; c < gas->dim + 2; c++) rates[c] = 0;
  for (PetscInt along = 0; along <= gas->dim; along++)
    for (int sign = -1; sign <= 1; sign += 2) {
      ExactFlux(gas, along, Moved((PetscReal[]){t, place[0], place[1]}, along, sign * STEP, moved), flux);
      for (PetscInt c = 0; c < gas->dim + 2; c++) rates[c] += sign * flux[c] / (2 * STEP);
    }
}

/* It takes the time in place of a Mach number. */
static void Manufactured(const Gas *gas, PetscReal t, const PetscReal place[2], PetscReal state[])
{
  ExactState(gas, (PetscReal[]){t, place[0], place[1]}, state);
}

static PetscErrorCode DescribeManufactured(Model *model)
{
  return CompressibleDescribe(
      model, (GasProblem){.cells = {16, 1}, .reynolds = 30, .initial = Manufactured, .source = Source});
}

static Run Solve(const char options[], PetscInt steps)
{
  Run run = Start(DescribeManufactured, options);

  OK(TSSetType(run.ts, TSCPG));
  OK(TSSetTimeStep(run.ts, 0.1 / (PetscReal)steps));
  OK(TSSetMaxTime(run.ts, 0.1));
  OK(TSSetExactFinalTime(run.ts, TS_EXACTFINALTIME_MATCHSTEP));
  OK(TSSetFromOptions(run.ts));
  OK(TSSolve(run.ts, run.model->state));
  return run;
}

static PetscReal ErrorInSpace(const char grid[], const char method[], PetscInt steps)
{
  char options[128];

  OK(PetscSNPrintf(options, sizeof options, "%s %s", grid, method));
  Run run = Solve(options, steps);

  OK(PetscSNPrintf(options, sizeof options, "%s -mach 0.1", grid));
  Run             exact = Start(DescribeManufactured, options);
  const PetscReal error = RelativeGap(run.model->state, exact.model->state);

  Finish(&exact);
  Finish(&run);
  return error;
}

static void second_order_in_space(void **unused PETSC_UNUSED)
{
  const char *const rk4 = "-ts_type rk -ts_rk_type 4";

  ASSERT_BETWEEN(PetscLog2Real(ErrorInSpace("-nx 32", "", 8) / ErrorInSpace("-nx 64", "", 8)), 1.9, 2.1);
  ASSERT_BETWEEN(PetscLog2Real(ErrorInSpace("-nx 16 -ny 12", rk4, 10) / ErrorInSpace("-nx 32 -ny 24", rk4, 40)), 1.9,
                 2.1);
}

static void order_twice_the_degree_in_time(void **unused PETSC_UNUSED)
{
  for (int degree = 1; degree <= 3; degree++) {
    char options[64];
    Run  runs[3];

    OK(PetscSNPrintf(options, sizeof options, "-nx 8 -ts_cpg_degree %d", degree));
    for (int k = 0; k < 3; k++) runs[k] = Solve(options, (degree == 3 ? 2 : 4) << k);
    const PetscReal order = PetscLog2Real(RelativeGap(runs[0].model->state, runs[1].model->state) /
                                          RelativeGap(runs[1].model->state, runs[2].model->state));

    OK(PetscPrintf(PETSC_COMM_WORLD, "degree %d: order %.2f\n", degree, (double)order));
    ASSERT_BETWEEN(order, 2 * degree - 0.2, 2 * degree + 0.2);
    for (int k = 0; k < 3; k++) Finish(&runs[k]);
  }
}

UNIT_MAIN(cmocka_unit_test(jacobians_agree_with_differences_and_conserve),
          cmocka_unit_test(only_viscosity_makes_entropy), cmocka_unit_test(second_order_in_space),
          cmocka_unit_test(order_twice_the_degree_in_time))
