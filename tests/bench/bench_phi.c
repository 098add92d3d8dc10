/* Times exp(tau A) v by one method, set-up included, at the loosest tolerance that reaches a given error.

     bench_phi -problem wave|diffusion -cells N -tau T -error E -methods NAME[:BASIS[:TOLERANCE]],...

   A name is a -phi_type, or one of SLEPc's MFN solvers: mfn_krylov, mfn_expokit. For each it prints name, basis,
   tolerance, error and seconds. See bench_phi.py. */
#include <seiche.h>
#include <slepcmfn.h>
#include "common/compat.h"

enum { MOST_METHODS = 64, LOOSEST = 3, TIGHTEST = 13 };

typedef struct {
  Mat       A;
  Vec       v, w, reference;
  PetscReal tau;
} Problem;

static PetscErrorCode Couple(Mat A, PetscInt i, PetscInt j, PetscReal forward, PetscReal backward)
{
  PetscFunctionBeginUser;
  PetscCall(MatSetValue(A, i, j, forward, ADD_VALUES));
  PetscCall(MatSetValue(A, j, i, backward, ADD_VALUES));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On a closed square with a varying coefficient: the five-point Laplacian, or sound waves on a staggered grid with
   three unknowns a cell. The spectral radius is just below 1. The start is a disc with a sharp edge. */
static PetscErrorCode CreateProblem(PetscBool wave, PetscInt n, Problem *p)
{
  const PetscInt fields = wave ? 3 : 1, size = fields * n * n;

  PetscFunctionBeginUser;
  PetscCall(MatCreateSeqAIJ(PETSC_COMM_SELF, size, size, 5, NULL, &p->A));
  PetscCall(MatCreateVecs(p->A, &p->v, &p->w));
  PetscCall(VecDuplicate(p->v, &p->reference));
  for (PetscInt cell = 0; cell < n * n; cell++) {
    const PetscInt  i = cell % n, j = cell / n, row = fields * cell;
    const PetscReal x = (PetscReal)i / (PetscReal)n, y = (PetscReal)j / (PetscReal)n;
    const PetscReal c = (0.8 + 0.2 * sin(7 * x) * cos(5 * y)) / (wave ? sqrt(8) : 8);

    PetscCall(VecSetValue(p->v, row, hypot(x - 0.4, y - 0.55) < 0.2 ? 1 : 0, INSERT_VALUES));
    for (PetscInt axis = 0; axis < 2; axis++) {
      const PetscInt next = row + fields * (axis ? n : 1), face = row + 1 + axis;

      if ((axis ? j : i) == n - 1) continue;
      PetscCall(wave ? Couple(p->A, face, row, c, -c) : Couple(p->A, row, next, c, c));
      if (wave) PetscCall(Couple(p->A, face, next, -c, c));
      for (int end = 0; end < 2 && !wave; end++)
        PetscCall(MatSetValue(p->A, end ? next : row, end ? next : row, -c, ADD_VALUES));
    }
  }
  PetscCall(MatAssemblyBegin(p->A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(p->A, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Orthogonalisation is not refined: that is faster, and here as accurate. */
static PetscErrorCode BySlepc(const Problem *p, MFNType type, PetscInt basis, PetscReal tolerance)
{
  MFN mfn;
  FN  exponential;
  BV  vectors;

  PetscFunctionBeginUser;
  PetscCall(MFNCreate(PETSC_COMM_SELF, &mfn));
  PetscCall(MFNSetOperator(mfn, p->A));
  PetscCall(MFNSetType(mfn, type));
  PetscCall(MFNSetDimensions(mfn, basis));
  PetscCall(MFNSetTolerances(mfn, tolerance, 10000));
  PetscCall(MFNGetFN(mfn, &exponential));
  PetscCall(FNSetType(exponential, FNEXP));
  PetscCall(FNSetScale(exponential, p->tau, 1));
  PetscCall(MFNGetBV(mfn, &vectors));
  PetscCall(BVSetOrthogonalization(vectors, BV_ORTHOG_CGS, BV_ORTHOG_REFINE_NEVER, 0.7, BV_ORTHOG_BLOCK_GS));
  PetscCall(MFNSetFromOptions(mfn));
  PetscCall(MFNSolve(mfn, p->v, p->w));
  PetscCall(MFNDestroy(&mfn));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BySeiche(const Problem *p, SeichePhiType type, PetscReal tolerance)
{
  SeichePhi phi;
  Vec       w = p->w;

  PetscFunctionBeginUser;
  PetscCall(SeichePhiCreate(PETSC_COMM_SELF, &phi));
  PetscCall(SeichePhiSetOperator(phi, p->A));
  if (strcmp(type, "default") != 0) PetscCall(SeichePhiSetType(phi, type));
  PetscCall(SeichePhiSetFromOptions(phi));
  PetscCall(SeichePhiSetTolerance(phi, tolerance));
  PetscCall(SeichePhiApply(phi, 0, &p->v, 1, &p->tau, &w));
  PetscCall(SeichePhiDestroy(&phi));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  PetscReal      tolerance, error;
  PetscLogDouble seconds;
} Result;

static PetscErrorCode Run(const Problem *p, const char name[], PetscInt basis, PetscReal tolerance, Result *result)
{
  PetscLogDouble start, end;
  PetscReal      size;

  PetscFunctionBeginUser;
  PetscCall(MatScale(p->A, -1)); /* twice, so that nothing learnt of the matrix in an earlier run counts */
  PetscCall(MatScale(p->A, -1));
  PetscCall(PetscTime(&start));
  PetscCall(strncmp(name, "mfn_", 4) ? BySeiche(p, name, tolerance) : BySlepc(p, name + 4, basis, tolerance));
  PetscCall(PetscTime(&end));
  *result = (Result){.tolerance = tolerance, .seconds = end - start};
  PetscCall(VecAXPY(p->w, -1, p->reference));
  PetscCall(VecNorm(p->w, NORM_2, &result->error));
  PetscCall(VecNorm(p->v, NORM_2, &size));
  result->error /= size;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Goes by decades to the loosest tolerance that reaches the error. */
static PetscErrorCode Tune(const Problem *p, const char name[], PetscInt basis, PetscReal error, Result *best)
{
  Result trial;

  PetscFunctionBeginUser;
  PetscCall(Run(p, name, basis, 10 * error, best));
  while (!(best->error <= error) && best->tolerance > pow(10, -TIGHTEST))
    PetscCall(Run(p, name, basis, best->tolerance / 10, best));
  while (best->tolerance > 2 * error && best->tolerance < pow(10, -LOOSEST)) {
    PetscCall(Run(p, name, basis, 10 * best->tolerance, &trial));
    if (!(trial.error <= error)) break;
    *best = trial;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  const char *const problems[] = {"diffusion", "wave"};
  char             *methods[MOST_METHODS];
  PetscInt          count = MOST_METHODS, wave = 0, cells = 100;
  PetscReal         error = 1e-8;
  Problem           p     = {.tau = 100};

  PetscCall(SlepcInitialize(&argc, &argv, NULL, NULL));
  PetscOptionsBegin(PETSC_COMM_SELF, NULL, "Benchmark of exp(tau A) v", NULL);
  PetscCall(PetscOptionsEList("-problem", "Matrix", NULL, problems, 2, problems[wave], &wave, NULL));
  PetscCall(PetscOptionsInt("-cells", "Cells along a side", NULL, cells, &cells, NULL));
  PetscCall(PetscOptionsReal("-tau", "Time, times the spectral radius", NULL, p.tau, &p.tau, NULL));
  PetscCall(PetscOptionsReal("-error", "Relative error to reach", NULL, error, &error, NULL));
  PetscCall(PetscOptionsStringArray("-methods", "NAME[:BASIS[:TOLERANCE]],...", NULL, methods, &count, NULL));
  PetscOptionsEnd();
  PetscCall(CreateProblem(wave ? PETSC_TRUE : PETSC_FALSE, cells, &p));
  PetscCall(BySlepc(&p, MFNKRYLOV, 30, 1e-12));
  PetscCall(VecCopy(p.w, p.reference));
  for (PetscInt m = 0; m < count; m++) {
    char           *rest   = methods[m];
    const char     *name   = strsep(&rest, ":");
    const PetscInt  basis  = rest ? (PetscInt)strtol(strsep(&rest, ":"), NULL, 10) : 0;
    const PetscReal given  = rest ? strtod(rest, NULL) : 0;
    Result          result = {0};

    PetscCall(given > 0 ? Run(&p, name, basis, given, &result) : Tune(&p, name, basis, error, &result));
    PetscCall(PetscPrintf(PETSC_COMM_SELF, "%s %" PetscInt_FMT " %.1e %.3e %.5f\n", name, basis,
                          (double)result.tolerance, (double)result.error, result.seconds));
    PetscCall(PetscFree(methods[m]));
  }
  PetscCall(MatDestroy(&p.A));
  PetscCall(VecDestroy(&p.v));
  PetscCall(VecDestroy(&p.w));
  PetscCall(VecDestroy(&p.reference));
  PetscCall(SlepcFinalize());
  return 0;
}
