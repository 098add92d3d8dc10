/* What every back end must do. With -only TYPE, that one is tested alone. */
#include "phi_reference.h"

enum { SIZE = 40, TYPES = 10, ORDER = SEICHE_PHI_MAX_ORDER };

/* The last is the automatic choice. */
static const char *const types[TYPES] = {"chebyshev", "substep", "dense",   "diagonal", "arnoldi",
                                         "iom",       "lanczos", "expokit", "rational", ""};

static int misses;

static PetscBool Is(int type, const char name[])
{
  return strcmp(types[type], name) ? PETSC_FALSE : PETSC_TRUE;
}

static PetscBool Suits(int type, const PhiSample *s, Mat A)
{
  char      only[32];
  PetscBool given;

  OK(PetscOptionsGetString(NULL, NULL, "-only", only, sizeof only, &given));
  if (given && !Is(type, only)) return PETSC_FALSE;
  if (Is(type, "diagonal")) return (PetscBool)(s->kind == MATRIX_DIAGONAL || s->kind == MATRIX_ZERO);
  if (Is(type, "lanczos"))
    return (PetscBool)(s->kind == MATRIX_WAVE || s->kind == MATRIX_DIFFUSION || s->kind >= MATRIX_DIAGONAL);
  return (PetscBool)(!Is(type, "rational") || A == s->assembled);
}

/* Gives NULL if the back end is not meant for the matrix. */
static SeichePhi Create(int type, const PhiSample *s, Mat A, PetscReal tolerance)
{
  if (!Suits(type, s, A)) return NULL;
  SeichePhi phi = CreatePhiWith(A, "");
  OK(SeichePhiSetTolerance(phi, tolerance));
  OK(SeichePhiSetErrorIfFailed(phi, PETSC_FALSE));
  if (*types[type]) OK(SeichePhiSetType(phi, types[type]));
  const SeicheSymmetry symmetry = s->kind == MATRIX_WAVE ? SEICHE_SKEW : SEICHE_SYMMETRIC;
  OK(SeicheMatSetInnerProduct(A, NULL, Is(type, "lanczos") ? symmetry : SEICHE_GENERAL));
  return phi;
}

/* Every result must be within the tolerance, and the estimate must not fall far short of the last one's error. */
static void Check(SeichePhi phi, const PhiSample *s, PetscInt p, const Vec v[], PetscInt n, const PetscReal tau[],
                  const Vec reference[])
{
  PetscReal     tolerance, estimate, norm;
  SeichePhiType type;
  const char   *failure;

  OK(SeichePhiApply(phi, p, v, n, tau, (Vec *)s->w));
  OK(SeichePhiGetFailure(phi, &failure));
  OK(SeichePhiGetTolerance(phi, &tolerance));
  OK(SeichePhiGetErrorEstimate(phi, &estimate));
  OK(SeichePhiGetType(phi, &type));
  OK(MatNorm(s->assembled, NORM_INFINITY, &norm));
  const PetscReal round_off = 100 * PETSC_MACHINE_EPSILON * (1 + norm * tau[n - 1]);
  for (PetscInt i = 0; i < n; i++) {
    const PetscReal error = PhiDistance(s->w[i], reference[i], p, v, tau[n - 1]);

    if (!failure && error <= tolerance && (i < n - 1 || error <= 10 * estimate + round_off)) continue;
    print_error("%s on %s of size %d, p = %d, tau = %g: error %.2g, estimate %.2g, tolerance %g. %s\n", type,
                matrix_names[s->kind], (int)s->size, (int)p, tau[i], error, estimate, tolerance,
                failure ? failure : "");
    misses++;
  }
}

static void CheckAllTypes(const PhiSample *s, Mat A, PetscReal tolerance, PetscInt p, const Vec v[], PetscInt n,
                          const PetscReal tau[])
{
  Vec reference[4];

  for (PetscInt i = 0; i < n; i++) reference[i] = ReferencePhi(s->assembled, p, v, tau[i]);
  for (int type = 0; type < TYPES; type++) {
    SeichePhi phi = Create(type, s, A, tolerance);

    if (phi) Check(phi, s, p, v, n, tau, reference);
    OK(SeichePhiDestroy(&phi));
  }
  for (PetscInt i = 0; i < n; i++) OK(VecDestroy(&reference[i]));
}

static void AssertNoMisses(void)
{
  const int count = misses;

  misses = 0;
  assert_int_equal(count, 0);
}

static void EveryOrder(void **state)
{
  const PetscReal taus[] = {25, 60, 0.01, 3, 12}, tolerances[] = {1e-8, 1e-5, 1e-11, 1e-3, 1e-8};

  (void)state;
  for (MatrixKind kind = 0; kind < MATRIX_KINDS; kind++)
    for (PetscInt p = 0; p <= ORDER; p++) {
      const PetscReal tau = taus[(p + kind) % 5];
      PhiSample       s   = CreatePhiSample(kind, SIZE, tau);

      CheckAllTypes(&s, p % 2 ? s.shell : s.assembled, tolerances[(p + kind) % 5], p, s.v, 1, &tau);
      DestroyPhiSample(&s);
    }
  AssertNoMisses();
}

static void SeveralTimesAndMissingVectors(void **state)
{
  (void)state;
  for (MatrixKind kind = 0; kind < MATRIX_KINDS; kind++) {
    PhiSample s = CreatePhiSample(kind, SIZE, 16);

    CheckAllTypes(&s, s.assembled, 1e-7, 4, s.v, 4, (PetscReal[]){0, 5, 5, 16});
    OK(VecZeroEntries(s.v[4]));
    CheckAllTypes(&s, s.assembled, 1e-6, 4, (Vec[]){NULL, s.v[1], NULL, s.v[3], s.v[4]}, 2, (PetscReal[]){12, 16});
    DestroyPhiSample(&s);
  }
  AssertNoMisses();
}

static void StiffDiffusion(void **state)
{
  const PetscReal tau = 1000;
  PhiSample       s   = CreatePhiSample(MATRIX_DIFFUSION, SIZE, tau);

  (void)state;
  CheckAllTypes(&s, s.assembled, 1e-8, 2, s.v, 1, &tau);
  DestroyPhiSample(&s);
  AssertNoMisses();
}

/* Smaller than any Krylov basis, and than the number of ranks. */
static void TinySystems(void **state)
{
  const PetscReal tau = 7;

  (void)state;
  for (MatrixKind kind = 0; kind < MATRIX_KINDS; kind++)
    for (PetscInt size = 1; size <= 4; size += 3) {
      PhiSample s = CreatePhiSample(kind, size, tau);

      CheckAllTypes(&s, kind % 2 ? s.shell : s.assembled, 1e-8, size - 1, s.v, 1, &tau);
      DestroyPhiSample(&s);
    }
  AssertNoMisses();
}

/* A constant is in the null space of diffusion, so a Krylov method breaks down at once. */
static void BreakdownAndZeroVectors(void **state)
{
  const PetscReal tau = 9;
  PhiSample       s   = CreatePhiSample(MATRIX_DIFFUSION, SIZE, tau);

  (void)state;
  for (int value = 1; value >= 0; value--) {
    OK(VecSet(s.v[0], value));
    OK(VecSet(s.v[1], value));
    for (PetscInt p = 0; p <= 1; p++) CheckAllTypes(&s, s.assembled, 1e-8, p, s.v, 1, &tau);
  }
  CheckAllTypes(&s, s.assembled, 1e-8, 1, (Vec[]){NULL, NULL}, 1, &tau);
  DestroyPhiSample(&s);
  AssertNoMisses();
}

static void CheckOnce(SeichePhi phi, const PhiSample *s, PetscReal tau)
{
  Vec reference = ReferencePhi(s->assembled, 1, s->v, tau);

  Check(phi, s, 1, s->v, 1, &tau, &reference);
  OK(VecDestroy(&reference));
}

static void ChangedMatrix(void **state)
{
  (void)state;
  for (int type = 0; type < TYPES; type++) {
    const MatrixKind kind = Is(type, "diagonal") ? MATRIX_DIAGONAL : MATRIX_DIFFUSION;
    PhiSample        s = CreatePhiSample(kind, SIZE, 4), smaller = CreatePhiSample(kind, 9, 4);
    SeichePhi        phi = Create(type, &s, s.assembled, 1e-8);
    Mat              copy;

    OK(MatDuplicate(s.assembled, MAT_COPY_VALUES, &copy));
    if (phi) {
      CheckOnce(phi, &s, 4);
      OK(MatScale(s.assembled, 3));
      CheckOnce(phi, &s, 4);
      OK(MatAXPY(s.assembled, 5, copy, SAME_NONZERO_PATTERN));
      CheckOnce(phi, &s, 4);
      OK(SeicheMatSetInnerProduct(smaller.assembled, NULL, SEICHE_SYMMETRIC));
      OK(SeichePhiSetOperator(phi, smaller.assembled));
      CheckOnce(phi, &smaller, 4);
      OK(SeichePhiReset(phi));
      OK(SeichePhiSetOperator(phi, s.assembled));
      CheckOnce(phi, &s, 2);
    }
    OK(MatDestroy(&copy));
    OK(SeichePhiDestroy(&phi));
    DestroyPhiSample(&s);
    DestroyPhiSample(&smaller);
  }
  AssertNoMisses();
}

/* A NaN is a failure with a message, on all ranks, after which the object still works. */
static void NotFinite(void **state)
{
  const PetscReal tau = 2;

  (void)state;
  for (int type = 0; type < TYPES; type++) {
    PhiSample   s   = CreatePhiSample(Is(type, "diagonal") ? MATRIX_DIAGONAL : MATRIX_DIFFUSION, 12, tau);
    SeichePhi   phi = Create(type, &s, s.assembled, 1e-8);
    const char *failure;

    OK(VecSet(s.v[2], NAN));
    for (int round = 0; phi && round < 2; round++) {
      OK(MatSetValue(s.assembled, 5, 5, round ? -0.5 : NAN, INSERT_VALUES));
      OK(MatAssemblyBegin(s.assembled, MAT_FINAL_ASSEMBLY));
      OK(MatAssemblyEnd(s.assembled, MAT_FINAL_ASSEMBLY));
      OK(SeichePhiApply(phi, 1 + round, s.v, 1, &tau, s.w));
      OK(SeichePhiGetFailure(phi, &failure));
      assert_non_null(failure);
    }
    if (phi) CheckOnce(phi, &s, tau);
    OK(SeichePhiDestroy(&phi));
    DestroyPhiSample(&s);
  }
  AssertNoMisses();
}

UNIT_MAIN(cmocka_unit_test(EveryOrder), cmocka_unit_test(SeveralTimesAndMissingVectors),
          cmocka_unit_test(StiffDiffusion), cmocka_unit_test(TinySystems), cmocka_unit_test(BreakdownAndZeroVectors),
          cmocka_unit_test(ChangedMatrix), cmocka_unit_test(NotFinite))
