/* What `chebyshev` and `substep` promise beyond the other back ends: their cost, their hints, and exact mass. */
#include "phi_reference.h"

static const char *const both[] = {"-phi_type chebyshev", "-phi_type substep"};

/* The recurrence, word for word from seiche/operator.h; ctx counts the calls. */
static PetscErrorCode PlainSweep(Mat A, const SeicheRecurrence *r, Vec result, void *ctx)
{
  Vec *b;

  PetscFunctionBegin;
  PetscCall(VecDuplicateVecs(result, 2, &b));
  PetscCall(VecZeroEntries(result));
  for (PetscInt k = 0; k < r->levels; k++) {
    PetscCall(VecCopy(b[0], b[1]));
    PetscCall(VecCopy(result, b[0]));
    PetscCall(MatMult(A, b[0], result));
    PetscCall(VecAXPBYPCZ(result, r->beta[k], r->gamma[k], r->alpha[k], b[0], b[1]));
    PetscCall(VecMAXPY(result, r->nv, r->weight + (size_t)k * r->nv, (Vec *)r->v));
  }
  PetscCall(VecDestroyVecs(2, &b));
  if (ctx) ++*(int *)ctx;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscInt64 Products(SeichePhi phi)
{
  PetscInt64 count;

  OK(SeichePhiGetApplications(phi, &count));
  return count;
}

/* Applies a new SeichePhi once, into s->w[0], insists on the tolerance, and gives the number of products. */
static double Solve(PhiSample *s, Mat A, const char options[], PetscInt p, const Vec v[], PetscReal tau)
{
  SeichePhi phi = CreatePhiWith(A, options);
  PetscReal tolerance;

  OK(SeichePhiApply(phi, p, v, 1, &tau, s->w));
  OK(SeichePhiGetTolerance(phi, &tolerance));
  ASSERT_AT_MOST(PhiError(s->assembled, p, v, tau, s->w[0]), tolerance);
  const double products = (double)Products(phi);
  OK(SeichePhiDestroy(&phi));
  return products;
}

/* Makes the matrix block diagonal, with its eigenvalues on the edge of the box, corners included. */
static void PutSpectrumOnEdge(Mat A, PetscInt size, const PetscReal box[3])
{
  PetscInt first, last;

  OK(MatZeroEntries(A));
  OK(MatGetOwnershipRange(A, &first, &last));
  for (PetscInt i = first; i < last; i++) {
    const PetscInt  block = i / 2, per_side = size / 4;
    const PetscReal s  = (PetscReal)(block % per_side) / (PetscReal)(per_side - 1);
    const PetscReal re = block < per_side ? box[1] : box[1] - s * s * (box[1] - box[0]);
    const PetscReal im = block < per_side ? s * box[2] : box[2];

    OK(MatSetValue(A, i, i, re, INSERT_VALUES));
    OK(MatSetValue(A, i, i ^ 1, i % 2 ? im : -im, INSERT_VALUES));
  }
  OK(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  OK(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
}

/* The least degrees are those of least-squares polynomials for phi_1 on each box, at an error of 1e-6. */
static void DegreesAreNearlyTheLeast(void **state)
{
  const struct {
    PetscReal box[3], least;
  } cases[]           = {{{0, 0, 1}, 118},    {{-1e-4, 1e-4, 1}, 118}, {{-1e-3, 1e-3, 1}, 119}, {{-1e-2, 1e-2, 1}, 122},
                         {{-0.1, 0, 1}, 126}, {{-0.9, 0, 1}, 161},     {{-10, 0, 0}, 98},       {{-10, 0, 0.1}, 142}};
  const PetscReal tau = 100;
  PhiSample       s   = CreatePhiSample(MATRIX_ZERO, 24, tau);

  (void)state;
  OK(SeicheMatSetSweep(s.shell, PlainSweep, NULL));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(cases); i++) {
    PutSpectrumOnEdge(s.assembled, s.size, cases[i].box);
    OK(SeicheMatSetSpectrumBounds(s.shell, cases[i].box[0], cases[i].box[1], cases[i].box[2]));
    const double products = Solve(&s, s.shell, "-phi_tol 1e-6", 1, (Vec[]){NULL, s.v[1]}, tau);
    ASSERT_AT_MOST(products, 1.08 * cases[i].least);
    Solve(&s, s.shell, "-phi_tol 1e-13", 4, s.v, tau);
  }
  DestroyPhiSample(&s);
}

static void SweepAgreesWithProducts(void **state)
{
  PhiSample s = CreatePhiSample(MATRIX_DAMPED_WAVE, 30, 20);

  (void)state;
  OK(SeicheMatSetSpectrumBounds(s.shell, -0.9, 0, 1));
  OK(SeicheMatSetSpectrumBounds(s.assembled, -0.9, 0, 1));
  for (int type = 0; type < 2; type++) {
    int calls = 0;

    OK(SeicheMatSetSweep(s.shell, PlainSweep, &calls));
    const double products = Solve(&s, s.assembled, both[type], 3, s.v, 20);
    OK(VecCopy(s.w[0], s.w[1]));
    assert_true(Solve(&s, s.shell, both[type], 3, s.v, 20) == products);
    assert_int_equal(calls, 1 + type);
    ASSERT_AT_MOST(PhiDistance(s.w[0], s.w[1], 3, s.v, 20), 1e-13);
  }
  DestroyPhiSample(&s);
}

static void LongIntervalsAreSplit(void **state)
{
  PhiSample s = CreatePhiSample(MATRIX_WAVE, 10, 1500);

  (void)state;
  ASSERT_AT_MOST(Solve(&s, s.assembled, both[0], 4, s.v, 1500), 1.15 * 1500);
  Solve(&s, s.assembled, "-phi_type substep -phi_tol 1e-3", 4, s.v, 1500);
  for (int type = 0; type < 2; type++) {
    OK(MatShift(s.assembled, 0.5));
    Solve(&s, s.assembled, both[type], 2, s.v, 20);
  }
  DestroyPhiSample(&s);
}

static void MassIsExactAtAnyTolerance(void **state)
{
  const char *const options[] = {"-phi_type chebyshev -phi_tol 0.05", "-phi_type substep -phi_tol 0.05"};
  const PetscReal   tau[] = {11, 40}, boxes[][3] = {{0, 0, 1}, {-1e-4, 2e-4, 1}, {-0.9, 0.01, 1}, {-1, 0, 0}};

  (void)state;
  for (int i = 0; i < 8; i++) {
    PhiSample   s   = CreatePhiSample(i / 2 == 3 ? MATRIX_DIFFUSION : MATRIX_WAVE, 30, tau[1]);
    SeichePhi   phi = CreatePhiWith(s.shell, options[i % 2]);
    PetscScalar mass, expected = 0;

    OK(SeicheMatSetSpectrumBounds(s.shell, boxes[i / 2][0], boxes[i / 2][1], boxes[i / 2][2]));
    OK(SeichePhiApply(phi, 4, s.v, 2, tau, s.w));
    for (int k = 0; k <= 4; k++) {
      OK(VecSum(s.v[k], &mass));
      expected += pow(tau[1], k) / tgamma(k + 1) * mass;
    }
    OK(VecSum(s.w[1], &mass));
    ASSERT_AT_MOST(fabs(mass / expected - 1), 2e-14);
    OK(SeichePhiDestroy(&phi));
    DestroyPhiSample(&s);
  }
}

/* Bounds that the entries confirm, and none at all, must cost the same as a trusted sweep. */
static void EntriesGiveSharpBounds(void **state)
{
  (void)state;
  for (int wave = 0; wave < 2; wave++) {
    PhiSample s = CreatePhiSample(wave ? MATRIX_WAVE : MATRIX_DIFFUSION, 20, 50);

    OK(SeicheMatSetSweep(s.shell, PlainSweep, NULL));
    OK(SeicheMatSetSpectrumBounds(s.shell, wave - 1, 0, wave));
    const double products = Solve(&s, s.shell, both[0], 1, s.v, 50);
    assert_true(Solve(&s, s.assembled, both[0], 1, s.v, 50) == products);
    OK(SeicheMatSetSpectrumBounds(s.assembled, 2 * (wave - 1), 0, 2 * wave));
    assert_true(Solve(&s, s.assembled, both[0], 1, s.v, 50) == products);
    DestroyPhiSample(&s);
  }
}

static void WrongBoundsAreFoundOut(void **state)
{
  const struct {
    MatrixKind kind;
    int        sweep;
    PetscReal  re_min, im_max;
  } cases[] = {{MATRIX_WAVE, 0, 0, 0.9},    {MATRIX_WAVE, 0, -1, 0},       {MATRIX_DIFFUSION, 0, -0.95, 0},
               {MATRIX_DIFFUSION, 0, 0, 0}, {MATRIX_UPWIND, 0, -0.5, 0},   {MATRIX_DAMPED_WAVE, 0, 0, 1},
               {MATRIX_WAVE, 1, 0, 0.5},    {MATRIX_DIFFUSION, 1, -0.4, 0}};

  (void)state;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(cases); i++) {
    PhiSample s = CreatePhiSample(cases[i].kind, 40, 30);
    Mat       A = i % 2 ? s.assembled : s.shell;

    OK(SeicheMatSetSpectrumBounds(A, cases[i].re_min, 0, cases[i].im_max));
    if (cases[i].sweep) OK(SeicheMatSetSweep(A, PlainSweep, NULL));
    Solve(&s, A, both[0], 1, s.v, 30);
    if (!cases[i].sweep) Solve(&s, A, both[1], 1, s.v, 30);
    DestroyPhiSample(&s);
  }
}

/* A Jordan block with the eigenvalue -0.2, whose solution first grows by orders of magnitude. */
static void StronglyNonNormal(void **state)
{
  PhiSample s = CreatePhiSample(MATRIX_UPWIND, 30, 40);

  (void)state;
  OK(MatShift(s.assembled, 0.3));
  for (int i = 0; i < 4; i++) Solve(&s, i / 2 ? s.shell : s.assembled, both[i % 2], 1, s.v, 40);
  DestroyPhiSample(&s);
}

/* A restart must give the same bits, whatever series were cached before. */
static void ResultsDoNotDependOnHistory(void **state)
{
  PhiSample       s   = CreatePhiSample(MATRIX_WAVE, 20, 30);
  const PetscReal tau = 30;
  PetscBool       equal;

  (void)state;
  OK(SeicheMatSetSweep(s.shell, PlainSweep, NULL));
  SeichePhi used = CreatePhiWith(s.shell, both[0]);
  for (int i = 20; i >= 0; i--) {
    OK(SeicheMatSetSpectrumBounds(s.shell, -1e-3 * i, 1e-3, 1 + 0.003 * i));
    OK(SeichePhiApply(used, 1 + i % 3, s.v, 1, &tau, &s.w[1]));
  }
  Solve(&s, s.shell, both[0], 1, s.v, tau);
  OK(VecEqual(s.w[0], s.w[1], &equal));
  assert_true(equal);
  OK(SeichePhiDestroy(&used));
  DestroyPhiSample(&s);
}

static const char *TryFixed(SeichePhi phi, PhiSample *s, Vec v, PetscReal tau)
{
  const char *failure;

  OK(SeichePhiApply(phi, 1, (Vec[]){NULL, v}, 1, &tau, s->w));
  OK(SeichePhiGetFailure(phi, &failure));
  return failure ? failure : "";
}

static void FixedSubstepsAreJudgedOnTheData(void **state)
{
  PhiSample s      = CreatePhiSample(MATRIX_WAVE, 120, 20);
  SeichePhi phi    = CreatePhiWith(s.shell, "-phi_type substep -phi_fixed -phi_substeps 10");
  Vec       smooth = s.w[3];
  PetscInt  first, last;
  PetscReal estimate;

  (void)state;
  OK(SeicheMatSetSweep(s.shell, PlainSweep, NULL));
  OK(SeicheMatSetSpectrumBounds(s.shell, 0, 0, 1));
  OK(SeichePhiSetErrorIfFailed(phi, PETSC_FALSE));
  OK(VecGetOwnershipRange(smooth, &first, &last));
  for (PetscInt i = first; i < last; i++) OK(VecSetValue(smooth, i, exp(-PetscSqr((i - 60.0) / 12)), INSERT_VALUES));
  OK(VecAssemblyBegin(smooth));
  OK(VecAssemblyEnd(smooth));

  assert_string_equal(TryFixed(phi, &s, smooth, 20), "");
  assert_int_equal(Products(phi), 4 * 10 + 4);
  OK(SeichePhiGetErrorEstimate(phi, &estimate));
  ASSERT_BETWEEN(estimate / PhiError(s.assembled, 1, (Vec[]){NULL, smooth}, 20, s.w[0]), 1, 1.2);
  assert_non_null(strstr(TryFixed(phi, &s, s.v[1], 25), "useless"));
  assert_non_null(strstr(TryFixed(phi, &s, smooth, 40), "raise -phi_substeps to 15"));
  OK(SeicheMatSetSpectrumBounds(s.shell, 0, 0, 0.1));
  assert_non_null(strstr(TryFixed(phi, &s, smooth, 100), "useless"));
  OK(SeichePhiDestroy(&phi));
  DestroyPhiSample(&s);
}

UNIT_MAIN(cmocka_unit_test(DegreesAreNearlyTheLeast), cmocka_unit_test(SweepAgreesWithProducts),
          cmocka_unit_test(LongIntervalsAreSplit), cmocka_unit_test(MassIsExactAtAnyTolerance),
          cmocka_unit_test(EntriesGiveSharpBounds), cmocka_unit_test(WrongBoundsAreFoundOut),
          cmocka_unit_test(StronglyNonNormal), cmocka_unit_test(ResultsDoNotDependOnHistory),
          cmocka_unit_test(FixedSubstepsAreJudgedOnTheData))
