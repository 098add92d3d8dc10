/* Exponential methods on Robertson's chemistry, as a program that knows nothing of this library writes it. */
#include "ring.h"

typedef struct {
  PetscReal neglect; /* the Jacobian leaves out this share of the slow reaction */
  PetscInt  evaluations;
  TS        ts;
  Vec       y;
} Chemistry;

static PetscErrorCode Rates(PETSC_UNUSED TS ts, PETSC_UNUSED PetscReal t, Vec state, Vec F, void *ctx)
{
  const PetscScalar *y;
  PetscScalar       *f;

  PetscFunctionBegin;
  ((Chemistry *)ctx)->evaluations++;
  PetscCall(VecGetArrayRead(state, &y));
  PetscCall(VecGetArrayWrite(F, &f));
  f[0] = -0.04 * y[0] + 1e4 * y[1] * y[2];
  f[2] = 3e7 * y[1] * y[1];
  f[1] = -f[0] - f[2];
  PetscCall(VecRestoreArrayWrite(F, &f));
  PetscCall(VecRestoreArrayRead(state, &y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Jacobian(PETSC_UNUSED TS ts, PETSC_UNUSED PetscReal t, Vec state, Mat J, PETSC_UNUSED Mat P,
                               void *ctx)
{
  const PetscInt     all[] = {0, 1, 2};
  const PetscScalar *y;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(state, &y));
  const PetscScalar a = 0.04 * (1 - ((Chemistry *)ctx)->neglect), b = 1e4 * y[2], c = 1e4 * y[1], d = 6e7 * y[1];
  PetscCall(VecRestoreArrayRead(state, &y));
  PetscCall(MatSetValues(J, 3, all, 3, all, (PetscScalar[]){-a, b, c, a, -b - d, -c, 0, d, 0}, INSERT_VALUES));
  PetscCall(MatAssemblyBegin(J, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(J, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives the first species at the end, which must be reached. The program sets tolerances of its own. */
static PetscReal Solve(Chemistry *c, PetscReal end, const char options[])
{
  const PetscScalar *y;
  PetscReal          reached;
  Mat                J;

  OK(VecCreateSeq(PETSC_COMM_SELF, 3, &c->y));
  OK(VecSetValue(c->y, 0, 1, INSERT_VALUES));
  OK(MatCreateSeqAIJ(PETSC_COMM_SELF, 3, 3, 3, NULL, &J));
  OK(TSCreate(PETSC_COMM_SELF, &c->ts));
  OK(TSSetType(c->ts, TSEXPRB));
  OK(TSSetRHSFunction(c->ts, NULL, Rates, c));
  OK(TSSetRHSJacobian(c->ts, J, J, Jacobian, c));
  OK(TSSetTolerances(c->ts, 1e-10, NULL, 1e-6, NULL));
  OK(TSSetTimeStep(c->ts, 1e-5));
  OK(TSSetMaxTime(c->ts, end));
  OK(TSSetMaxSteps(c->ts, 3000));
  OK(TSSetExactFinalTime(c->ts, TS_EXACTFINALTIME_MATCHSTEP));
  SetOwnOptions(c->ts, options);
  OK(TSSolve(c->ts, c->y));
  OK(TSGetTime(c->ts, &reached));
  ASSERT_BETWEEN(reached, end, end);
  OK(VecGetArrayRead(c->y, &y));
  const PetscReal first = y[0];
  OK(VecRestoreArrayRead(c->y, &y));
  OK(MatDestroy(&J));
  OK(VecDestroy(&c->y));
  OK(TSDestroy(&c->ts));
  return first;
}

/* Late on, y_1 = 2083.3 / t: with y_2 = 4e-6 y_1 it falls at the rate 3e7 y_2^2. */
static void ReachesTheLateEquilibrium(PETSC_UNUSED void **state)
{
  ASSERT_BETWEEN(Solve(&(Chemistry){0}, 4e10, "-ts_exprb_type 43") * 4e10 * 3e7 * 16e-12, 0.99, 1.01);
}

/* Pieces that are short enough not to cancel would take minutes, or fail. */
static void KrylovTakesLongStiffSteps(PETSC_UNUSED void **state)
{
  const PetscReal dense = Solve(&(Chemistry){0}, 1e7, "-phi_type dense");

  ASSERT_BETWEEN(Solve(&(Chemistry){0}, 1e7, "-phi_type arnoldi") / dense, 1 - 1e-5, 1 + 1e-5);
  ASSERT_BETWEEN(Solve(&(Chemistry){0}, 1e7, "-phi_type iom") / dense, 1 - 1e-5, 1 + 1e-5);
}

/* These runs also need the option to outrank the program's tolerances. */
static void ApproximateJacobianIsReplaced(PETSC_UNUSED void **state)
{
  const char fixed[] = "-ts_exprb_type 42 -ts_dt 2e-4", kept[] = "-ts_exprb_type 42 -ts_dt 2e-4 -ts_exp_differences 0";
  const PetscReal exact = Solve(&(Chemistry){0}, 0.01, fixed);

  ASSERT_AT_MOST(fabs(Solve(&(Chemistry){.neglect = 1}, 0.01, fixed) - exact), 1e-13);
  ASSERT_BETWEEN(fabs(Solve(&(Chemistry){.neglect = 1}, 0.01, kept) - exact), 1e-10, 1);
}

static void TrueJacobianIsKeptAtLittleCost(PETSC_UNUSED void **state)
{
  Chemistry checked = {0}, trusted = {0};

  const PetscReal result = Solve(&trusted, 1e7, "-ts_exp_differences 0");
  ASSERT_BETWEEN(Solve(&checked, 1e7, "-ts_exprb_type 43"), result, result);
  assert_in_range(checked.evaluations - trusted.evaluations, 1, 30);
}

UNIT_MAIN(cmocka_unit_test(ReachesTheLateEquilibrium), cmocka_unit_test(KrylovTakesLongStiffSteps),
          cmocka_unit_test(ApproximateJacobianIsReplaced), cmocka_unit_test(TrueJacobianIsKeptAtLittleCost))
