#include "models/spectral/spectral.h"

#include "common/sum.h"

static const Label axes[] = {{.name = "x", .long_name = "position along x", .units = "1", .axis = "X"},
                             {.name = "y", .long_name = "position along y", .units = "1", .axis = "Y"},
                             {.name = "z", .long_name = "position along z", .units = "1", .axis = "Z"}};

PetscErrorCode SpectralBuild(Model *model, PetscInt fields, PetscReal origin, PetscReal side, Fourier **fourier)
{
  PetscFunctionBeginUser;
  PetscCall(FourierCreate(model->comm, model->dim, model->cells, fields, fourier));
  model->dm = (*fourier)->dm;
  PetscCall(PetscObjectReference((PetscObject)model->dm));
  PetscCall(DMCreateGlobalVector(model->dm, &model->state));
  for (PetscInt d = 0; d < model->dim; d++) {
    const PetscInt n = model->cells[d];
    PetscReal     *x;

    PetscCall(PetscMalloc1(n, &x));
    for (PetscInt i = 0; i < n; i++) x[i] = origin + side * (PetscReal)i / (PetscReal)n;
    PetscCall(ModelAddAxis(model, axes[d], n, x));
    PetscCall(PetscFree(x));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SpectralAddVariable(Model *model, const Fourier *fourier, Label label, VariableFn *compute,
                                   PetscInt component)
{
  Variable variable = {
      .label = label, .kind = VARIABLE_RECORD, .dim = model->dim, .compute = compute, .component = component};

  PetscFunctionBeginUser;
  for (PetscInt a = 0; a < model->dim; a++) {
    variable.axes[a]  = axes[model->dim - 1 - a].name;
    variable.start[a] = fourier->start[a];
    variable.count[a] = fourier->count[a];
  }
  PetscCall(ModelAddVariable(model, &variable));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SpectralView(Model *model, PetscViewer viewer)
{
  char grid[80] = "";

  PetscFunctionBeginUser;
  for (PetscInt d = 0; d < model->dim; d++) {
    const size_t used = strlen(grid);

    PetscCall(PetscSNPrintf(grid + used, sizeof grid - used, "%s%" PetscInt_FMT, d ? " x " : "", model->cells[d]));
  }
  PetscCall(PetscViewerASCIIPrintf(viewer, "Fourier modes of %s points, by the two-thirds rule\n", grid));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ModeMapOpen(Vec from, Vec to, ModeMap *map)
{
  const PetscScalar *in  = NULL;
  PetscScalar       *out = NULL;

  PetscFunctionBeginUser;
  if (from) PetscCall(VecGetArrayRead(from, &in));
  if (to) PetscCall(VecGetArrayWrite(to, &out));
  *map = (ModeMap){from, to, (const PetscComplex *)in, (PetscComplex *)out};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ModeMapClose(ModeMap *map)
{
  const PetscScalar *in  = (const PetscScalar *)map->in;
  PetscScalar       *out = (PetscScalar *)map->out;

  PetscFunctionBeginUser;
  if (map->from) PetscCall(VecRestoreArrayRead(map->from, &in));
  if (map->to) PetscCall(VecRestoreArrayWrite(map->to, &out));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HomogeneousValue(TS ts, Vec Y, SeicheGradientFn *gradient, PetscInt degree, void *ctx, PetscReal *value)
{
  const PetscScalar *y, *g;
  Sum                sum = {0, 0};
  PetscInt           size;
  Vec                G;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(Y, &G));
  PetscCall(gradient(ts, Y, G, ctx));
  PetscCall(VecGetLocalSize(Y, &size));
  PetscCall(VecGetArrayRead(Y, &y));
  PetscCall(VecGetArrayRead(G, &g));
  for (PetscInt n = 0; n < size; n++) SumAdd(&sum, y[n] * g[n]);
  PetscCall(VecRestoreArrayRead(G, &g));
  PetscCall(VecRestoreArrayRead(Y, &y));
  PetscCall(VecDestroy(&G));
  PetscCall(SumOverRanks(PetscObjectComm((PetscObject)Y), sum, value));
  *value /= (PetscReal)degree;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SetShellJacobian(const Model *model, TS ts,
                                PetscErrorCode (*linearise)(TS, PetscReal, Vec, Mat, Mat, void *),
                                PetscErrorCode (*multiply)(Mat, Vec, Vec))
{
  PetscInt size;
  Mat      J;

  PetscFunctionBeginUser;
  PetscCall(VecGetLocalSize(model->state, &size));
  PetscCall(CreateShell(model->comm, size, multiply, model->data, &J));
  PetscCall(TSSetRHSJacobian(ts, J, J, linearise, model->data));
  PetscCall(MatDestroy(&J));
  PetscFunctionReturn(PETSC_SUCCESS);
}
