/* cpg's preconditioners, and its mass matrices, on a linear wave whose discrete solution is known. */
#include "unit.h"

#define SIZE 300

/* y' = A y, with central differences round a ring, and drag. */
static Mat Wave(PetscReal drag)
{
  PetscInt first, end;
  Mat      A;

  OK(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, SIZE, SIZE, 3, NULL, 2, NULL, &A));
  OK(MatGetOwnershipRange(A, &first, &end));
  for (PetscInt i = first; i < end; i++) {
    OK(MatSetValue(A, i, (i + 1) % SIZE, 0.5, INSERT_VALUES));
    OK(MatSetValue(A, i, (i + SIZE - 1) % SIZE, -0.5, INSERT_VALUES));
    OK(MatSetValue(A, i, i, -drag, INSERT_VALUES));
  }
  OK(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  OK(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  return A;
}

/* A Gauss step multiplies an eigenvector by the diagonal Pade approximant of the exponential. */
static PetscComplex Pade(PetscInt S, PetscComplex z)
{
  PetscComplex term = 1, above = 1, below = 1;

  for (PetscInt k = 1; k <= S; k++) {
    term *= z * (PetscReal)(S - k + 1) / (PetscReal)(k * (2 * S - k + 1));
    above += term;
    below += k % 2 ? -term : term;
  }
  return above / below;
}

/* Many modes, before or after one step. */
static void Fill(Vec y, PetscInt S, PetscReal h, PetscReal drag)
{
  PetscInt     first, end;
  PetscScalar *values;

  OK(VecGetOwnershipRange(y, &first, &end));
  OK(VecSet(y, 0));
  OK(VecGetArray(y, &values));
  for (int k = 1; k < SIZE / 2; k++) {
    const PetscComplex factor = Pade(S, h * PetscCMPLX(-drag, sin(2 * PETSC_PI * k / SIZE)));

    for (PetscInt i = first; i < end; i++)
      values[i - first] += creal(factor * cexp(PetscCMPLX(0, 2 * PETSC_PI * (double)(k * (i + k) % SIZE) / SIZE)));
  }
  OK(VecRestoreArray(y, &values));
}

static PetscErrorCode Multiply(PETSC_UNUSED TS ts, PETSC_UNUSED PetscReal t, Vec y, Vec F, void *A)
{
  return MatMult(A, y, F);
}

/* 3 y' = 3 A y */
static PetscErrorCode Implicit(PETSC_UNUSED TS ts, PETSC_UNUSED PetscReal t, Vec y, Vec rate, Vec F, void *A)
{
  PetscCall(MatMult(A, y, F));
  return VecAXPBY(F, 3, -3, rate);
}

typedef enum { NOTHING, JACOBIAN, LINEAR_PART, BOUNDS, MASS_MATRIX } Offer;

/* Takes one step, checks it, and gives the number of linear iterations. */
static PetscInt Iterations(Offer offer, PetscInt S, PetscReal h, PetscReal drag)
{
  Mat       A = Wave(drag);
  Vec       y, exact;
  TS        ts;
  PetscReal error;
  PetscInt  iterations;

  OK(MatCreateVecs(A, &y, &exact));
  Fill(y, S, 0, drag);
  Fill(exact, S, h, drag);
  OK(TSCreate(PETSC_COMM_WORLD, &ts));
  if (offer == MASS_MATRIX) OK(TSSetIFunction(ts, NULL, Implicit, A));
  else OK(TSSetRHSFunction(ts, NULL, Multiply, A));
  if (offer == JACOBIAN || offer == BOUNDS) OK(TSSetRHSJacobian(ts, A, A, TSComputeRHSJacobianConstant, NULL));
  if (offer == LINEAR_PART) OK(SeicheTSSetLinearPart(ts, A, NULL, NULL));
  if (offer == BOUNDS) OK(SeicheMatSetSpectrumBounds(A, -drag, 0, 1));
  OK(TSSetType(ts, TSCPG));
  OK(SeicheTSCPGSetDegree(ts, S));
  OK(TSSetTimeStep(ts, h));
  OK(TSSetMaxTime(ts, h));
  OK(TSSetExactFinalTime(ts, TS_EXACTFINALTIME_MATCHSTEP));
  OK(TSSolve(ts, y));
  OK(TSGetKSPIterations(ts, &iterations));
  OK(VecAXPY(y, -1, exact));
  OK(VecNorm(y, NORM_INFINITY, &error));
  ASSERT_AT_MOST(error, 1e-13 * (10 + h));
  OK(TSDestroy(&ts));
  OK(VecDestroy(&y));
  OK(VecDestroy(&exact));
  OK(MatDestroy(&A));
  return iterations;
}

static void the_polynomial_inverts_the_stage_matrix(PETSC_UNUSED void **state)
{
  const PetscInt degrees[] = {1, 2, 3, 6};

  for (int i = 0; i < 4; i++) {
    ASSERT_AT_MOST(Iterations(BOUNDS, degrees[i], 20, 0), 10);
    ASSERT_AT_MOST(Iterations(BOUNDS, degrees[i], 10, 0.05), 10);
    ASSERT_AT_MOST(Iterations(BOUNDS, degrees[i], 2, 6), 10);
  }
  ASSERT_BETWEEN(Iterations(NOTHING, 2, 20, 0), 100, 1000);
}

static void factors_ignore_the_length_of_the_step(PETSC_UNUSED void **state)
{
  ASSERT_AT_MOST(Iterations(JACOBIAN, 1, 1000, 0), 5);
  ASSERT_AT_MOST(Iterations(LINEAR_PART, 3, 1000, 0), 5);
  ASSERT_AT_MOST(Iterations(JACOBIAN, 2, 20, 0), 60);       /* too large for LU at each step */
  ASSERT_BETWEEN(Iterations(NOTHING, 2, 200, 0), 300, 400); /* fails without entries, and then finds them */
}

static void a_constant_mass_matrix_is_taken(PETSC_UNUSED void **state)
{
  ASSERT_AT_MOST(Iterations(MASS_MATRIX, 2, 1, 0.1), 30);
}

UNIT_MAIN(cmocka_unit_test(the_polynomial_inverts_the_stage_matrix),
          cmocka_unit_test(factors_ignore_the_length_of_the_step), cmocka_unit_test(a_constant_mass_matrix_is_taken))
