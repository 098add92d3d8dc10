/* The registry of invariants, compensated sums, and the derivatives that the conservative cases supply. */
#include "common/sum.h"
#include "problem.h"

static PetscErrorCode CountedSum(PETSC_UNUSED TS ts, Vec y, PetscReal *value, void *ctx)
{
  ++*(int *)ctx;
  return VecSum(y, value);
}

static void RecordsSurviveAChangeOfType(PETSC_UNUSED void **state)
{
  const PetscReal       entries[] = {1, 1.5, 0.75};
  SeicheInvariantRecord record;
  TS                    ts;
  Vec                   y;
  int                   calls = 0;

  OK(TSCreate(PETSC_COMM_WORLD, &ts));
  OK(VecCreateMPI(PETSC_COMM_WORLD, PETSC_DECIDE, 4, &y));
  OK(SeicheTSAddInvariant(ts, "plain", SEICHE_OBSERVED, CountedSum, NULL, &calls));
  OK(SeicheTSAddInvariant(ts, "scaled", SEICHE_LINEAR, CountedSum, NULL, &calls));
  OK(SeicheTSSetInvariantScale(ts, "scaled", 16));
  for (int i = 0; i < 3; i++) {
    OK(TSSetType(ts, i % 2 ? TSCONS : TSRK));
    OK(VecSet(y, entries[i]));
    OK(SeicheTSRecordInvariants(ts, y));
    OK(SeicheTSRecordInvariants(ts, y));
  }
  assert_int_equal(calls, 6);
  for (int i = 0; i < 2; i++) {
    OK(SeicheTSGetInvariantRecord(ts, i, &record));
    assert_true(record.initial == 4 && record.latest == 3 && record.scale == (i ? 16 : 4));
    assert_true(record.max_drift == 2 / record.scale);
  }

  OK(SeicheTSSetInvariantRecord(ts, 0, &(SeicheInvariantRecord){.initial = 0, .max_drift = 1}));
  OK(SeicheTSRecordInvariants(ts, y));
  OK(SeicheTSGetInvariantRecord(ts, 0, &record));
  assert_true(record.max_drift == 3);

  OK(PetscPushErrorHandler(PetscReturnErrorHandler, NULL));
  assert_int_equal(SeicheTSAddInvariant(ts, "plain", SEICHE_LINEAR, CountedSum, NULL, &calls), PETSC_ERR_ARG_WRONG);
  assert_int_equal(SeicheTSSetInvariantScale(ts, "plain", NAN), PETSC_ERR_ARG_OUTOFRANGE);
  assert_int_equal(SeicheTSSetInvariantScale(ts, "other", 1), PETSC_ERR_USER_INPUT);
  assert_int_equal(SeicheTSGetInvariantRecord(ts, 2, &record), PETSC_ERR_ARG_OUTOFRANGE);
  OK(PetscPopErrorHandler());
  OK(VecDestroy(&y));
  OK(TSDestroy(&ts));
}

static void SumsOfMillionsAreRightToRoundOff(PETSC_UNUSED void **state)
{
  const int   terms = 1 << 22;
  Sum         sum   = {0, 0};
  PetscReal   plain = 0, total;
  PetscMPIInt ranks;

  OK(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  for (int i = 0; i < terms; i++) {
    SumAdd(&sum, 0.1);
    plain += 0.1;
  }
  OK(SumOverRanks(PETSC_COMM_WORLD, sum, &total));
  ASSERT_AT_MOST(PetscAbsReal(total / (0.1 * terms * ranks) - 1), 2 * PETSC_MACHINE_EPSILON);
  ASSERT_BETWEEN(PetscAbsReal(plain / (0.1 * terms) - 1), 1e-12, 1);
}

/* Compares J v with central differences, for v = F(y), at a state that has left the initial symmetry. */
static void JacobiansMatchDifferences(PETSC_UNUSED void **state)
{
  const char *const names[] = {"three_wave", "lotka_volterra", "kepler_polar", "four_body", "euler2d"};
  const PetscReal   h       = 1e-6;

  for (int i = 0; i < 5; i++) {
    Problem   p;
    Mat       J;
    Vec      *v;
    PetscReal size, error;

    ProblemCreate(names[i], "-nx 12 -ts_type rk", &p);
    ProblemSolve(&p, 0.05, 0.2, NULL);
    OK(VecDuplicateVecs(p.model->state, 4, &v));
    OK(TSComputeRHSFunction(p.ts, 0, p.model->state, v[0]));
    OK(TSGetRHSJacobian(p.ts, &J, NULL, NULL, NULL));
    OK(TSComputeRHSJacobian(p.ts, 0, p.model->state, J, J));
    OK(MatMult(J, v[0], v[1]));
    OK(VecNorm(v[1], NORM_2, &size));
    for (int side = -1; side <= 1; side += 2) {
      OK(VecWAXPY(v[2], side * h, v[0], p.model->state));
      OK(TSComputeRHSFunction(p.ts, 0, v[2], v[3]));
      OK(VecAXPY(v[1], -side / (2 * h), v[3]));
    }
    OK(VecNorm(v[1], NORM_2, &error));
    ASSERT_AT_MOST(error / size, 1e-7);
    OK(VecDestroyVecs(4, &v));
    ProblemDestroy(&p);
  }
}

UNIT_MAIN(cmocka_unit_test(RecordsSurviveAChangeOfType), cmocka_unit_test(SumsOfMillionsAreRightToRoundOff),
          cmocka_unit_test(JacobiansMatchDifferences))
