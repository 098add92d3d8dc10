/* A Fourier-Galerkin method for M u_t = -(u + u^2 / 2)_x, with the mass operator M = 1 - d^2/dx^2.

   M is diagonal in the modes, and products have no aliasing error. So all three invariants of the equation are exact
   in space, and only the integrator can lose them. The form is u_t = B grad E, with B = -M^-1 d/dx. */
#include "models/bbm/bbm.h"

#include "common/sum.h"
#include "models/spectral/spectral.h"

typedef struct {
  BBMProblem problem;
  Fourier   *fourier;
  PetscReal *u, *base; /* at the points: work space, and the state of the Jacobian */
} BBM;

static PetscReal Wavenumber(const BBM *bbm, PetscInt m)
{
  return 2 * PETSC_PI * bbm->fourier->mode[m].k[0] / bbm->problem.length;
}

/* The symbol of M. */
static PetscReal Inertia(const BBM *bbm, PetscInt m)
{
  return 1 + Wavenumber(bbm, m) * Wavenumber(bbm, m);
}

/* Of a linear wave; B multiplies a mode by -i times this. */
static PetscReal Frequency(const BBM *bbm, PetscInt m)
{
  return Wavenumber(bbm, m) / Inertia(bbm, m);
}

/* The integral of a product is the sum of the modes' products times this. */
static PetscReal Measure(const BBM *bbm, PetscInt m)
{
  return bbm->problem.length * bbm->fourier->mode[m].weight;
}

/* Gives the modes of u + u^2 / 2; or, about a base state, of its change u + base u. */
static PetscErrorCode Flux(const BBM *bbm, const PetscReal base[], const PetscComplex c[], PetscComplex flux[])
{
  PetscReal *u = bbm->u;

  PetscFunctionBeginUser;
  PetscCall(FourierToPoints(bbm->fourier, c, u));
  for (PetscInt i = 0; i < bbm->fourier->size; i++) u[i] *= base ? base[i] : u[i] / 2;
  PetscCall(FourierToModes(bbm->fourier, u, flux));
  for (PetscInt m = 0; m < bbm->fourier->modes; m++) flux[m] += c[m];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Tendency(const BBM *bbm, const PetscReal base[], Vec Y, Vec F)
{
  ModeMap map;

  PetscFunctionBeginUser;
  PetscCall(ModeMapOpen(Y, F, &map));
  PetscCall(Flux(bbm, base, map.in, map.out));
  for (PetscInt m = 0; m < bbm->fourier->modes; m++) map.out[m] = -Frequency(bbm, m) * TimesI(map.out[m]);
  PetscCall(ModeMapClose(&map));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RightHandSide(PETSC_UNUSED TS ts, PETSC_UNUSED PetscReal t, Vec Y, Vec F, void *ctx)
{
  Model *model = ctx;

  PetscFunctionBeginUser;
  model->rhs_evaluations++;
  PetscCall(Tendency(model->data, NULL, Y, F));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Skew(PETSC_UNUSED TS ts, PETSC_UNUSED Vec Y, Vec W, Vec F, void *ctx)
{
  Model     *model = ctx;
  const BBM *bbm   = model->data;
  ModeMap    map;

  PetscFunctionBeginUser;
  model->rhs_evaluations++;
  PetscCall(ModeMapOpen(W, F, &map));
  for (PetscInt m = 0; m < bbm->fourier->modes; m++)
    map.out[m] = -Frequency(bbm, m) / Measure(bbm, m) * TimesI(map.in[m]);
  PetscCall(ModeMapClose(&map));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode JacobianMult(Mat J, Vec V, Vec product)
{
  const BBM *bbm;

  PetscFunctionBeginUser;
  PetscCall(MatShellGetContext(J, &bbm));
  PetscCall(Tendency(bbm, bbm->base, V, product));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ToPoints(const BBM *bbm, Vec Y, PetscReal u[])
{
  ModeMap map;

  PetscFunctionBeginUser;
  PetscCall(ModeMapOpen(Y, NULL, &map));
  PetscCall(FourierToPoints(bbm->fourier, map.in, u));
  PetscCall(ModeMapClose(&map));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Linearise(PETSC_UNUSED TS ts, PETSC_UNUSED PetscReal t, Vec Y, Mat A, Mat P, void *ctx)
{
  const BBM *bbm = ctx;

  PetscFunctionBeginUser;
  PetscCall(ToPoints(bbm, Y, bbm->base));
  PetscCall(AssembleJacobian(A, P));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Energy(TS ts, Vec Y, PetscReal *value, void *ctx)
{
  const BBM       *bbm = ctx;
  const PetscReal *u   = bbm->u;
  Sum              sum = {0, 0};

  PetscFunctionBeginUser;
  PetscCall(ToPoints(bbm, Y, bbm->u));
  for (PetscInt i = 0; i < bbm->fourier->size; i++) SumAdd(&sum, u[i] * u[i] * (3 + u[i]) / 6);
  PetscCall(SumOverRanks(PetscObjectComm((PetscObject)ts), sum, value));
  *value *= bbm->problem.length / (PetscReal)bbm->fourier->points[0];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode EnergyGradient(PETSC_UNUSED TS ts, Vec Y, Vec G, void *ctx)
{
  const BBM *bbm = ctx;
  ModeMap    map;

  PetscFunctionBeginUser;
  PetscCall(ModeMapOpen(Y, G, &map));
  PetscCall(Flux(bbm, NULL, map.in, map.out));
  for (PetscInt m = 0; m < bbm->fourier->modes; m++) map.out[m] *= Measure(bbm, m);
  PetscCall(ModeMapClose(&map));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MassGradient(PETSC_UNUSED TS ts, Vec Y, Vec G, void *ctx)
{
  const BBM *bbm = ctx;
  ModeMap    map;

  PetscFunctionBeginUser;
  PetscCall(ModeMapOpen(Y, G, &map));
  for (PetscInt m = 0; m < bbm->fourier->modes; m++) map.out[m] = Wavenumber(bbm, m) == 0 ? bbm->problem.length : 0;
  PetscCall(ModeMapClose(&map));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Mass(TS ts, Vec Y, PetscReal *value, void *ctx)
{
  PetscFunctionBeginUser;
  PetscCall(HomogeneousValue(ts, Y, MassGradient, 1, ctx, value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NormGradient(PETSC_UNUSED TS ts, Vec Y, Vec G, void *ctx)
{
  const BBM *bbm = ctx;
  ModeMap    map;

  PetscFunctionBeginUser;
  PetscCall(ModeMapOpen(Y, G, &map));
  for (PetscInt m = 0; m < bbm->fourier->modes; m++) map.out[m] = 2 * Measure(bbm, m) * Inertia(bbm, m) * map.in[m];
  PetscCall(ModeMapClose(&map));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The integral of u M u. */
static PetscErrorCode Norm(TS ts, Vec Y, PetscReal *value, void *ctx)
{
  PetscFunctionBeginUser;
  PetscCall(HomogeneousValue(ts, Y, NormGradient, 2, ctx, value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The linear waves, for `exprk` and for the preconditioner of `cpg`. */
static PetscErrorCode SetLinearPart(const Model *model, TS ts)
{
  PetscInt first, end;
  Mat      L;

  PetscFunctionBeginUser;
  PetscCall(VecGetOwnershipRange(model->state, &first, &end));
  PetscCall(
      MatCreateAIJ(model->comm, end - first, end - first, PETSC_DETERMINE, PETSC_DETERMINE, 2, NULL, 0, NULL, &L));
  for (PetscInt row = first; row < end; row += 2) {
    const PetscReal omega   = Frequency(model->data, (row - first) / 2);
    const PetscInt  parts[] = {row, row + 1};

    PetscCall(MatSetValues(L, 2, parts, 2, parts, (PetscScalar[]){0, omega, -omega, 0}, INSERT_VALUES));
  }
  PetscCall(MatAssemblyBegin(L, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(L, MAT_FINAL_ASSEMBLY));
  PetscCall(SeicheTSSetLinearPart(ts, L, NULL, NULL));
  PetscCall(MatDestroy(&L));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Connect(Model *model, TS ts)
{
  BBM *bbm = model->data;

  PetscFunctionBeginUser;
  PetscCall(TSSetRHSFunction(ts, NULL, RightHandSide, model));
  PetscCall(SeicheTSSetAutonomous(ts, PETSC_TRUE));
  PetscCall(SetShellJacobian(model, ts, Linearise, JacobianMult));
  PetscCall(SeicheTSAddInvariant(ts, "mass", SEICHE_LINEAR, Mass, MassGradient, bbm));
  PetscCall(SeicheTSAddInvariant(ts, "energy", SEICHE_CONSERVED, Energy, EnergyGradient, bbm));
  /* Conserved too. But a soliton has the least norm for its energy, so only an exact step could keep both. */
  PetscCall(SeicheTSAddInvariant(ts, "h1_norm", SEICHE_OBSERVED, Norm, NULL, bbm));
  PetscCall(SetLinearPart(model, ts));
  PetscCall(SeicheTSSetSkewOperator(ts, Skew, model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Output(Model *model, PETSC_UNUSED const Variable *variable, Vec state, PetscReal block[])
{
  PetscFunctionBeginUser;
  PetscCall(ToPoints(model->data, state, block));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Build(Model *model)
{
  BBM              *bbm     = model->data;
  const BBMProblem *problem = &bbm->problem;
  const PetscReal   dx      = problem->length / (PetscReal)model->cells[0];
  PetscReal         speed   = 1;
  ModeMap           map;

  PetscFunctionBeginUser;
  PetscCall(SpectralBuild(model, 1, problem->left, problem->length, &bbm->fourier));
  const Fourier *fourier = bbm->fourier;
  PetscCall(PetscMalloc2(fourier->size, &bbm->u, fourier->size, &bbm->base));
  for (PetscInt i = 0; i < fourier->size; i++) {
    bbm->u[i] = problem->initial(problem->left + (PetscReal)(fourier->start[0] + i) * dx);
    speed     = PetscMax(speed, PetscAbsReal(1 + bbm->u[i]));
  }
  PetscCall(ModeMapOpen(NULL, model->state, &map));
  PetscCall(FourierToModes(fourier, bbm->u, map.out));
  PetscCall(ModeMapClose(&map));
  PetscCall(
      SpectralAddVariable(model, fourier, (Label){.name = "u", .long_name = "wave height", .units = "1"}, Output, 0));

  /* M bounds the frequencies by speed / 2, so the steps need not shrink with the grid. */
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &speed, 1, MPIU_REAL, MPIU_MAX, model->comm));
  model->cfl_step         = dx / speed;
  model->step             = 1;
  model->exponential_step = model->explicit_step = 0.25;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(Model *model)
{
  BBM *bbm = model->data;

  PetscFunctionBeginUser;
  PetscCall(PetscFree2(bbm->u, bbm->base));
  PetscCall(FourierDestroy(&bbm->fourier));
  PetscCall(PetscFree(model->data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode BBMDescribe(Model *model, const BBMProblem *problem)
{
  BBM *bbm;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&bbm));
  bbm->problem          = *problem;
  model->data           = bbm;
  model->ops            = (ModelOps){.build = Build, .connect = Connect, .view = SpectralView, .destroy = Destroy};
  model->fields         = 1;
  model->bytes_per_cell = 80;
  model->method         = "-ts_type cpg";
  PetscCall(ModelCellsFromOptions(model, 1, &problem->points, 16, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}
