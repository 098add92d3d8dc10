/* Exponential integrators in a PETSc program: a travelling front of Nagumo's equation, u_t = u_xx + u (1 - u) (u - a),
   at steps hundreds of times longer than an explicit method could take. The front is known, so the error is printed.

     mpicc exponential.c -o exponential $(pkg-config --cflags --libs seiche)
     mpiexec -n 2 ./exponential -ts_rtol 1e-6 -ts_atol 1e-6 -ts_monitor
     ./exponential -ts_type exprk -ts_exprk_type etdrk4 -phi_type rational -ts_view */
#include <petscdmda.h>
#include <seiche.h>

static const char help[] = "Follows a reaction-diffusion front; -da_grid_x gives the number of cells.\n";

static const PetscReal threshold = 0.25, length = 80;

static PetscErrorCode SetFront(DM da, PetscReal t, Vec U)
{
  DMDALocalInfo info;
  PetscScalar  *u;

  PetscFunctionBeginUser;
  PetscCall(DMDAGetLocalInfo(da, &info));
  PetscCall(DMDAVecGetArray(da, U, &u));
  for (PetscInt i = info.xs; i < info.xs + info.xm; i++) {
    const PetscReal x = length * (((PetscReal)i + 0.5) / (PetscReal)info.mx - 0.5);

    u[i] = 1 / (1 + PetscExpReal(x / PETSC_SQRT2 - (0.5 - threshold) * t));
  }
  PetscCall(DMDAVecRestoreArray(da, U, &u));
  PetscFunctionReturn(0);
}

/* The second difference, with no flux through the ends. */
static PetscErrorCode CreateDiffusion(DM da, Mat *L)
{
  DMDALocalInfo info;

  PetscFunctionBeginUser;
  PetscCall(DMDAGetLocalInfo(da, &info));
  PetscCall(DMCreateMatrix(da, L));
  const PetscScalar rate = PetscSqr((PetscReal)info.mx / length), flux[] = {-rate, rate, rate, -rate};
  for (PetscInt i = PetscMax(info.xs, 1); i < info.xs + info.xm; i++) {
    const PetscInt cells[] = {i - 1, i};

    PetscCall(MatSetValues(*L, 2, cells, 2, cells, flux, ADD_VALUES));
  }
  PetscCall(MatAssemblyBegin(*L, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*L, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(0);
}

static PetscErrorCode RightHandSide(PETSC_UNUSED TS ts, PETSC_UNUSED PetscReal t, Vec U, Vec F, void *L)
{
  const PetscScalar *u;
  PetscScalar       *f;
  PetscInt           n;

  PetscFunctionBeginUser;
  PetscCall(MatMult(L, U, F));
  PetscCall(VecGetLocalSize(U, &n));
  PetscCall(VecGetArrayRead(U, &u));
  PetscCall(VecGetArray(F, &f));
  for (PetscInt i = 0; i < n; i++) f[i] += u[i] * (1 - u[i]) * (u[i] - threshold);
  PetscCall(VecRestoreArray(F, &f));
  PetscCall(VecRestoreArrayRead(U, &u));
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  DM        da;
  Mat       L;
  Vec       u, front;
  TS        ts;
  PetscInt  steps;
  PetscReal t, error;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(SeicheInitializePackage());
  PetscCall(DMDACreate1d(PETSC_COMM_WORLD, DM_BOUNDARY_NONE, 1000, 1, 1, NULL, &da));
  PetscCall(DMSetFromOptions(da));
  PetscCall(DMSetUp(da));
  PetscCall(CreateDiffusion(da, &L));
  PetscCall(DMCreateGlobalVector(da, &u));
  PetscCall(SetFront(da, 0, u));

  PetscCall(TSCreate(PETSC_COMM_WORLD, &ts));
  PetscCall(TSSetDM(ts, da));
  PetscCall(TSSetRHSFunction(ts, NULL, RightHandSide, L)); /* without a Jacobian, exprb takes differences */
  PetscCall(SeicheTSSetLinearPart(ts, L, NULL, NULL));     /* for exprk */
  PetscCall(SeicheTSSetAutonomous(ts, PETSC_TRUE));
  PetscCall(TSSetType(ts, TSEXPRB));
  PetscCall(SeicheTSSetExponentialType(ts, "43"));
  PetscCall(TSSetTimeStep(ts, 1));
  PetscCall(TSSetMaxTime(ts, 10));
  PetscCall(TSSetExactFinalTime(ts, TS_EXACTFINALTIME_MATCHSTEP));
  PetscCall(TSSetFromOptions(ts));
  PetscCall(TSSolve(ts, u));

  PetscCall(TSGetSolveTime(ts, &t));
  PetscCall(TSGetStepNumber(ts, &steps));
  PetscCall(VecDuplicate(u, &front));
  PetscCall(SetFront(da, t, front));
  PetscCall(VecAXPY(front, -1, u));
  PetscCall(VecNorm(front, NORM_INFINITY, &error));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "t = %g after %" PetscInt_FMT " steps: error %.1e\n", (double)t, steps,
                        (double)error));

  PetscCall(TSDestroy(&ts));
  PetscCall(VecDestroy(&front));
  PetscCall(VecDestroy(&u));
  PetscCall(MatDestroy(&L));
  PetscCall(DMDestroy(&da));
  PetscCall(PetscFinalize());
  return 0;
}
