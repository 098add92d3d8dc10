/* The vorticity w = v_x - u_y obeys w' = -(d_xx - d_yy)(u v) - d_xy (v^2 - u^2), which takes four transforms where the
   usual form takes five (C. Basdevant, J. Comput. Phys. 50, 1983). */
#include "models/euler2d/euler2d.h"

#include "common/sum.h"
#include "models/spectral/spectral.h"

/* The default step, at which Heun's method is still accurate for the shortest waves. */
#define DEFAULT_CFL 0.25

typedef PetscReal *Velocity[2];

/* The invariant sum of weight |w|^2 / 2 over the modes. */
typedef struct {
  PetscReal *weight;
} Quadratic;

typedef struct {
  VorticityFn  *initial;
  Fourier      *fourier;
  PetscReal    *inverse_k2; /* 1 / |k|^2, or 0 for the mean */
  Quadratic     energy, enstrophy;
  PetscComplex *spectrum;
  Velocity      velocity, base; /* on the grid; the base is that of the Jacobian */
} Euler;

static PetscErrorCode ComputeVelocity(const Euler *euler, Vec Vorticity, Velocity velocity)
{
  const Fourier     *f = euler->fourier;
  const PetscScalar *entries;

  PetscFunctionBeginUser;
  PetscCall(VecGetArrayRead(Vorticity, &entries));
  for (int d = 0; d < 2; d++) {
    for (PetscInt m = 0; m < f->modes; m++) {
      const PetscReal  factor = (d ? -f->mode[m].k[0] : f->mode[m].k[1]) * euler->inverse_k2[m];
      const PetscReal *w      = &entries[2 * (size_t)m];

      euler->spectrum[m] = PetscCMPLX(-factor * w[1], factor * w[0]);
    }
    PetscCall(FourierToPoints(f, euler->spectrum, velocity[d]));
  }
  PetscCall(VecRestoreArrayRead(Vorticity, &entries));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The symmetric bilinear form behind w', of euler->velocity and another, which may be the same; the first is spent. */
static PetscErrorCode Advect(const Euler *euler, const Velocity other, PetscReal factor, Vec Result)
{
  const Fourier *f = euler->fourier;
  PetscReal     *u = euler->velocity[0], *v = euler->velocity[1];
  PetscScalar   *entries;

  PetscFunctionBeginUser;
  for (PetscInt i = 0; i < f->size; i++) {
    const PetscReal shear = (u[i] * other[1][i] + v[i] * other[0][i]) / 2;

    v[i] = v[i] * other[1][i] - u[i] * other[0][i];
    u[i] = shear;
  }
  PetscCall(VecGetArrayWrite(Result, &entries));
  PetscComplex *result = (PetscComplex *)entries;
  PetscCall(FourierToModes(f, u, result));
  PetscCall(FourierToModes(f, v, euler->spectrum));
  for (PetscInt m = 0; m < f->modes; m++) {
    const PetscReal *k = f->mode[m].k;

    result[m] = factor * ((k[0] * k[0] - k[1] * k[1]) * result[m] + k[0] * k[1] * euler->spectrum[m]);
  }
  PetscCall(VecRestoreArrayWrite(Result, &entries));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RightHandSide(PETSC_UNUSED TS ts, PETSC_UNUSED PetscReal t, Vec y, Vec F, void *ctx)
{
  Model *model = ctx;
  Euler *euler = model->data;

  PetscFunctionBeginUser;
  model->rhs_evaluations++;
  PetscCall(ComputeVelocity(euler, y, euler->velocity));
  PetscCall(Advect(euler, euler->velocity, 1, F));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ApplyJacobian(Mat J, Vec x, Vec result)
{
  Euler *euler;

  PetscFunctionBeginUser;
  PetscCall(MatShellGetContext(J, &euler));
  PetscCall(ComputeVelocity(euler, x, euler->velocity));
  PetscCall(Advect(euler, euler->base, 2, result));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Linearise(PETSC_UNUSED TS ts, PETSC_UNUSED PetscReal t, Vec y, Mat A, Mat P, void *ctx)
{
  Euler *euler = ctx;

  PetscFunctionBeginUser;
  PetscCall(ComputeVelocity(euler, y, euler->base));
  PetscCall(AssembleJacobian(A, P));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode QuadraticValue(TS ts, Vec Y, PetscReal *value, void *ctx)
{
  const Quadratic   *quadratic = ctx;
  const PetscScalar *y;
  PetscInt           n;
  Sum                sum = {0, 0};

  PetscFunctionBeginUser;
  PetscCall(VecGetLocalSize(Y, &n));
  PetscCall(VecGetArrayRead(Y, &y));
  for (PetscInt first = 0; first < n; first += 128) {
    PetscReal part = 0;

    for (PetscInt i = first; i < PetscMin(first + 128, n); i += 2)
      part += quadratic->weight[i / 2] * (y[i] * y[i] + y[i + 1] * y[i + 1]);
    SumAdd(&sum, part / 2);
  }
  PetscCall(VecRestoreArrayRead(Y, &y));
  PetscCall(SumOverRanks(PetscObjectComm((PetscObject)ts), sum, value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode QuadraticGradient(PETSC_UNUSED TS ts, Vec Y, Vec G, void *ctx)
{
  const Quadratic *quadratic = ctx;
  PetscScalar     *g;
  PetscInt         n;

  PetscFunctionBeginUser;
  PetscCall(VecCopy(Y, G));
  PetscCall(VecGetLocalSize(G, &n));
  PetscCall(VecGetArray(G, &g));
  for (PetscInt i = 0; i < n; i++) g[i] *= quadratic->weight[i / 2];
  PetscCall(VecRestoreArray(G, &g));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Connect(Model *model, TS ts)
{
  Euler   *euler = model->data;
  PetscInt block;

  PetscFunctionBeginUser;
  PetscCall(TSSetRHSFunction(ts, NULL, RightHandSide, model));
  PetscCall(SeicheTSSetAutonomous(ts, PETSC_TRUE));
  PetscCall(SetShellJacobian(model, ts, Linearise, ApplyJacobian));
  PetscCall(SeicheTSAddInvariant(ts, "energy", SEICHE_CONSERVED, QuadraticValue, QuadraticGradient, &euler->energy));
  PetscCall(
      SeicheTSAddInvariant(ts, "enstrophy", SEICHE_CONSERVED, QuadraticValue, QuadraticGradient, &euler->enstrophy));
  PetscCall(DMDAGetDof(model->dm, &block));
  PetscCall(SeicheTSSetSquareBlockSize(ts, block));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode VorticityOnGrid(Model *model, PETSC_UNUSED const Variable *variable, Vec state, PetscReal block[])
{
  const Euler       *euler = model->data;
  const PetscScalar *entries;

  PetscFunctionBeginUser;
  PetscCall(VecGetArrayRead(state, &entries));
  PetscCall(FourierToPoints(euler->fourier, (const PetscComplex *)entries, block));
  PetscCall(VecRestoreArrayRead(state, &entries));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* At CFL 1 the shortest wave turns by a radian a step, where the flow is fastest. */
static PetscErrorCode ChooseSteps(Model *model, Euler *euler)
{
  const Fourier *f       = euler->fourier;
  PetscReal      fastest = 0;

  PetscFunctionBeginUser;
  PetscCall(ComputeVelocity(euler, model->state, euler->velocity));
  for (PetscInt i = 0; i < f->size; i++)
    fastest = PetscMax(fastest, PetscAbsReal(euler->velocity[0][i]) * (PetscReal)f->largest[0] +
                                    PetscAbsReal(euler->velocity[1][i]) * (PetscReal)f->largest[1]);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &fastest, 1, MPIU_REAL, MPI_MAX, model->comm));
  model->cfl_step = 1 / fastest;
  model->step     = DEFAULT_CFL * model->cfl_step;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Build(Model *model)
{
  Euler       *euler = model->data;
  PetscScalar *entries;

  PetscFunctionBeginUser;
  PetscCall(SpectralBuild(model, 1, 0, 2 * PETSC_PI, &euler->fourier));
  const Fourier *f = euler->fourier;
  PetscCall(PetscMalloc4(f->modes, &euler->inverse_k2, f->modes, &euler->energy.weight, f->modes,
                         &euler->enstrophy.weight, f->modes, &euler->spectrum));
  PetscCall(PetscMalloc4(f->size, &euler->velocity[0], f->size, &euler->velocity[1], f->size, &euler->base[0], f->size,
                         &euler->base[1]));
  PetscCall(VecGetArrayWrite(model->state, &entries));
  for (PetscInt m = 0; m < f->modes; m++) {
    const FourierMode *mode = &f->mode[m];
    const PetscReal    k2   = mode->k[0] * mode->k[0] + mode->k[1] * mode->k[1];

    euler->inverse_k2[m]         = k2 > 0 ? 1 / k2 : 0;
    euler->enstrophy.weight[m]   = mode->k[0] > 0 ? 2 : 1; /* also where it is unused, so that a block has one weight */
    euler->energy.weight[m]      = euler->enstrophy.weight[m] * euler->inverse_k2[m];
    ((PetscComplex *)entries)[m] = mode->weight * k2 > 0 ? euler->initial(mode->k[0], mode->k[1]) : 0;
  }
  PetscCall(VecRestoreArrayWrite(model->state, &entries));
  PetscCall(ChooseSteps(model, euler));
  PetscCall(SpectralAddVariable(model, f, (Label){.name = "vorticity", .long_name = "vorticity", .units = "1"},
                                VorticityOnGrid, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(Model *model)
{
  Euler *euler = model->data;

  PetscFunctionBeginUser;
  PetscCall(PetscFree4(euler->inverse_k2, euler->energy.weight, euler->enstrophy.weight, euler->spectrum));
  PetscCall(PetscFree4(euler->velocity[0], euler->velocity[1], euler->base[0], euler->base[1]));
  PetscCall(FourierDestroy(&euler->fourier));
  PetscCall(PetscFree(model->data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode Euler2dDescribe(Model *model, PetscInt points, VorticityFn *initial)
{
  Euler *euler;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&euler));
  euler->initial        = initial;
  model->data           = euler;
  model->ops            = (ModelOps){.build = Build, .connect = Connect, .view = SpectralView, .destroy = Destroy};
  model->fields         = 1;
  model->bytes_per_cell = 8 * sizeof(PetscReal);
  PetscCall(ModelCellsFromOptions(model, 2, (PetscInt[]){points, points}, 4, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}
