/* SeichePhi on its own: the heat equation u' = u_xx + s on (0, 1), with u = 0 at the ends, solved in one call.

   With A for the second difference, u(t) = phi_0(tA) u(0) + t phi_1(tA) s. Both u(0) and s are sines, so the answer
   is known.

     mpicc phi.c -o phi $(pkg-config --cflags --libs seiche) -lm
     mpiexec -n 2 ./phi -n 1000 -phi_type chebyshev -phi_tol 1e-10 */
#include <seiche.h>

static const char help[] = "Solves the heat equation by phi-functions; -n gives the number of points.\n";

static PetscErrorCode CreateLaplacian(PetscInt n, Mat *A)
{
  const PetscReal stiffness = PetscSqr((PetscReal)n + 1);
  PetscInt        first, last;

  PetscFunctionBeginUser;
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, n, n, 3, NULL, 2, NULL, A));
  PetscCall(MatGetOwnershipRange(*A, &first, &last));
  for (PetscInt i = first; i < last; i++)
    for (PetscInt j = PetscMax(i - 1, 0); j <= PetscMin(i + 1, n - 1); j++)
      PetscCall(MatSetValue(*A, i, j, i == j ? -2 * stiffness : stiffness, INSERT_VALUES));
  PetscCall(MatAssemblyBegin(*A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*A, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(0);
}

/* Gives sin(k pi x), which is an eigenvector of A, and its eigenvalue. */
static PetscErrorCode CreateSine(Mat A, int k, Vec *sine, PetscReal *eigenvalue)
{
  PetscInt n, first, last;

  PetscFunctionBeginUser;
  PetscCall(MatCreateVecs(A, sine, NULL));
  PetscCall(VecGetSize(*sine, &n));
  PetscCall(VecGetOwnershipRange(*sine, &first, &last));
  const PetscReal dx = 1 / ((PetscReal)n + 1);
  for (PetscInt i = first; i < last; i++)
    PetscCall(VecSetValue(*sine, i, PetscSinReal(k * PETSC_PI * dx * ((PetscReal)i + 1)), INSERT_VALUES));
  PetscCall(VecAssemblyBegin(*sine));
  PetscCall(VecAssemblyEnd(*sine));
  *eigenvalue = -PetscSqr(2 / dx * PetscSinReal(k * PETSC_PI * dx / 2));
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  const PetscReal times[]   = {0.01, 0.1};
  PetscInt        n         = 200;
  PetscReal       lambda[2] = {0}, error;
  Mat             A;
  Vec             v[2], *u;
  SeichePhi       phi;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-n", &n, NULL));
  PetscCall(CreateLaplacian(n, &A));
  PetscCall(CreateSine(A, 1, &v[0], &lambda[0]));
  PetscCall(CreateSine(A, 3, &v[1], &lambda[1]));
  PetscCall(VecDuplicateVecs(v[0], 2, &u));

  PetscCall(SeichePhiCreate(PETSC_COMM_WORLD, &phi));
  PetscCall(SeichePhiSetOperator(phi, A));
  PetscCall(SeichePhiSetFromOptions(phi));
  PetscCall(SeichePhiApply(phi, 1, v, 2, times, u));
  PetscCall(SeichePhiView(phi, NULL));

  for (int i = 0; i < 2; i++) {
    const PetscReal t = times[i];

    PetscCall(VecAXPBYPCZ(u[i], -PetscExpReal(t * lambda[0]), -expm1(t * lambda[1]) / lambda[1], 1, v[0], v[1]));
    PetscCall(VecNorm(u[i], NORM_INFINITY, &error));
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "t = %g: error %.1e\n", (double)t, (double)error));
  }

  PetscCall(SeichePhiDestroy(&phi));
  PetscCall(VecDestroyVecs(2, &u));
  PetscCall(VecDestroy(&v[0]));
  PetscCall(VecDestroy(&v[1]));
  PetscCall(MatDestroy(&A));
  PetscCall(PetscFinalize());
  return 0;
}
