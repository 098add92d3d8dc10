/* The grid, the state, the output and the totals of a finite-volume model. */
#include "models/volumes/volumes.h"
#include "common/sum.h"
#include "grid/dmda.h"

static PetscErrorCode CreateGrid(Volumes *v)
{
  Model               *model = v->model;
  const DMBoundaryType ends  = v->has_walls ? DM_BOUNDARY_GHOSTED : DM_BOUNDARY_PERIODIC;
  PetscInt             reach = 1, sizes[2];
  PetscMPIInt          ranks;

  PetscFunctionBeginUser;
  for (PetscInt k = 0; k < v->scheme.points; k++) reach = PetscMax(reach, v->scheme.stencil[k][0]);
  PetscCallMPI(MPI_Comm_size(model->comm, &ranks));
  PetscCheck(model->cells[0] / reach * model->cells[1] >= ranks, model->comm, PETSC_ERR_USER_INPUT,
             "There are too few cells for %d ranks: use fewer ranks, or raise -nx", ranks);
  if (model->dim == 1)
    PetscCall(DMDACreate1d(model->comm, ends, model->cells[0], model->fields, reach, NULL, &model->dm));
  else
    PetscCall(DMDACreate2d(model->comm, ends, ends, DMDA_STENCIL_BOX, model->cells[0], model->cells[1], PETSC_DECIDE,
                           PETSC_DECIDE, model->fields, reach, NULL, NULL, &model->dm));
  PetscCall(SetUpDMDA(model->dm));
  for (PetscInt c = 0; c < model->fields; c++) PetscCall(DMDASetFieldName(model->dm, c, v->components[c].label.name));
  PetscCall(DMDAGetGhostCorners(model->dm, NULL, NULL, NULL, &sizes[0], &sizes[1], NULL));
  if (v->scheme.record) PetscCall(PetscMalloc1((size_t)sizes[0] * sizes[1] * VOLUMES_MAX_RECORD, &v->records));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddAxes(Volumes *v, PetscInt d)
{
  static const Label labels[2][2] = {
      {{"x", "x of the cell centre", .axis = "X"}, {"x_face", "x of the cell face", .axis = "X"}},
      {{"y", "y of the cell centre", .axis = "Y"}, {"y_face", "y of the cell face", .axis = "Y"}}};
  const PetscInt n = v->model->cells[d];

  PetscFunctionBeginUser;
  v->spacing[d] = v->length / (PetscReal)n;
  v->volume *= v->spacing[d];
  PetscCall(PetscMalloc1(n + 1, &v->edges[d]));
  for (PetscInt faces = 0; faces < 2; faces++) {
    Label label = labels[d][faces];

    label.units = v->length_units;
    for (PetscInt i = 0; i < n + faces; i++)
      v->edges[d][i] = v->length * ((PetscReal)i + (faces ? 0 : 0.5)) / (PetscReal)n;
    PetscCall(ModelAddAxis(v->model, label, n + faces, v->edges[d]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CellArea(Model *model PETSC_UNUSED, const Variable *variable, Vec state PETSC_UNUSED,
                               PetscReal block[])
{
  const PetscInt cells = variable->count[0] * (variable->dim == 2 ? variable->count[1] : 1);

  for (PetscInt k = 0; k < cells; k++) block[k] = ((const Volumes *)variable->ctx)->volume;
  return PETSC_SUCCESS;
}

static PetscErrorCode AddOutput(Volumes *v)
{
  Model            *model  = v->model;
  const char *const axes[] = {model->dim == 2 ? "y" : "x", "x"};
  const Label       area   = {"cell_area", model->dim == 2 ? "area of the cell" : "length of the cell",
                              .units = v->length_units};
  Variable          variable;

  PetscFunctionBeginUser;
  v->volume = 1;
  for (PetscInt d = 0; d < (model->dim == 2 ? 2 : 1); d++) PetscCall(AddAxes(v, d));
  PetscCall(ModelCellVariable(model, area, axes, 0, &variable));
  variable.kind    = VARIABLE_FIXED;
  variable.compute = CellArea;
  variable.ctx     = v;
  PetscCall(ModelAddVariable(model, &variable));
  for (PetscInt c = 0; c < model->fields; c++) {
    PetscCall(ModelCellVariable(model, v->components[c].label, axes, c, &variable));
    PetscCall(ModelAddVariable(model, &variable));
  }
  model->surface = (Surface){.variable = v->components[0].label.name, .edges = {v->edges[0], v->edges[1]}};
  PetscFunctionReturn(PETSC_SUCCESS);
}

void VolumesCentre(const Volumes *v, const DMDALocalInfo *info, PetscInt k, PetscReal centre[2])
{
  const PetscInt index[] = {info->xs + k % info->xm, info->ys + k / info->xm};

  for (PetscInt d = 0; d < 2; d++) centre[d] = ((PetscReal)index[d] + 0.5) * v->spacing[d];
}

PetscErrorCode VolumesBuild(Volumes *v)
{
  Model        *model = v->model;
  DMDALocalInfo info;
  PetscScalar  *y;

  PetscFunctionBeginUser;
  PetscCall(CreateGrid(v));
  PetscCall(AddOutput(v));
  PetscCall(DMCreateGlobalVector(model->dm, &model->state));
  PetscCall(DMDAGetLocalInfo(model->dm, &info));
  PetscCall(VecGetArrayWrite(model->state, &y));
  for (PetscInt k = 0; k < info.xm * info.ym; k++) {
    PetscReal centre[2];

    VolumesCentre(v, &info, k, centre);
    v->initial(v->ctx, centre, y + (ptrdiff_t)k * info.dof);
  }
  PetscCall(VecRestoreArrayWrite(model->state, &y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode VolumesClear(Volumes *v)
{
  PetscFunctionBeginUser;
  for (PetscInt d = 0; d < 2; d++) PetscCall(PetscFree(v->edges[d]));
  PetscCall(PetscFree(v->records));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode VolumesLargest(const Volumes *v, Vec state, PetscReal (*of)(const void *, const PetscReal[]),
                              PetscReal *largest)
{
  const PetscScalar *y;
  PetscInt           n;

  PetscFunctionBeginUser;
  *largest = -PETSC_MAX_REAL;
  PetscCall(VecGetLocalSize(state, &n));
  PetscCall(VecGetArrayRead(state, &y));
  for (PetscInt k = 0; k < n; k += v->model->fields) *largest = fmax(*largest, of(v->ctx, y + k));
  PetscCall(VecRestoreArrayRead(state, &y));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, largest, 1, MPIU_REAL, MPI_MAX, v->model->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode IsAdmitted(const Volumes *v, Vec state, PetscBool *admitted)
{
  const PetscScalar *y;
  PetscInt           n;

  PetscFunctionBeginUser;
  *admitted = PETSC_TRUE;
  if (!v->scheme.admits) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecGetLocalSize(state, &n));
  PetscCall(VecGetArrayRead(state, &y));
  for (PetscInt k = 0; k < n && *admitted; k += v->model->fields) *admitted = v->scheme.admits(v->ctx, y + k);
  PetscCall(VecRestoreArrayRead(state, &y));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, admitted, 1, MPIU_BOOL, MPI_LAND, v->model->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode InDomain(TS ts, PetscReal t PETSC_UNUSED, Vec state, PetscBool *inside)
{
  const Volumes *v;

  PetscFunctionBeginUser;
  PetscCall(TSGetApplicationContext(ts, &v));
  PetscCall(IsAdmitted(v, state, inside));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode VolumesCheck(const Volumes *v, PetscReal t, Vec state)
{
  PetscBool admitted = PETSC_FALSE;
  PetscReal norm;

  PetscFunctionBeginUser;
  PetscCall(VecNorm(state, NORM_2, &norm));
  PetscCheck(!PetscIsInfOrNanReal(norm), v->model->comm, PETSC_ERR_NOT_CONVERGED,
             "The state is not finite at t = %.6g: use a smaller -cfl or -ts_dt", (double)t);
  PetscCall(IsAdmitted(v, state, &admitted));
  PetscCheck(admitted, v->model->comm, PETSC_ERR_NOT_CONVERGED,
             "A cell lacks %s at t = %.6g: use a smaller -cfl or -ts_dt, or more cells", v->scheme.requirement,
             (double)t);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The context of a total is its Component. */
static PetscErrorCode Total(TS ts, Vec state, PetscReal *value, void *component)
{
  const Volumes     *v;
  const PetscScalar *y;
  PetscInt           n;
  Sum                sum = {0, 0};

  PetscFunctionBeginUser;
  PetscCall(TSGetApplicationContext(ts, &v));
  PetscCall(VecGetLocalSize(state, &n));
  PetscCall(VecGetArrayRead(state, &y));
  for (ptrdiff_t k = (const Component *)component - v->components; k < n; k += v->model->fields) SumAdd(&sum, y[k]);
  PetscCall(VecRestoreArrayRead(state, &y));
  PetscCall(SumOverRanks(v->model->comm, sum, value));
  *value *= v->volume;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TotalGradient(TS ts, Vec state PETSC_UNUSED, Vec gradient, void *component)
{
  const Volumes *v;
  PetscScalar   *g;
  PetscInt       n;

  PetscFunctionBeginUser;
  PetscCall(TSGetApplicationContext(ts, &v));
  PetscCall(VecGetLocalSize(gradient, &n));
  PetscCall(VecGetArrayWrite(gradient, &g));
  for (PetscInt k = 0; k < n; k++) g[k] = v->components + k % v->model->fields == component ? v->volume : 0;
  PetscCall(VecRestoreArrayWrite(gradient, &g));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode VolumesConnect(Volumes *v, TS ts, SeicheInvariantKind kind)
{
  Mat jacobian;

  PetscFunctionBeginUser;
  PetscCall(TSSetApplicationContext(ts, v));
  PetscCall(DMCreateMatrix(v->model->dm, &jacobian));
  PetscCall(TSSetRHSJacobian(ts, jacobian, jacobian, VolumesJacobian, v));
  PetscCall(MatDestroy(&jacobian));
  if (v->scheme.admits) PetscCall(TSSetFunctionDomainError(ts, InDomain));
  for (const Component *c = v->components; c < v->components + v->model->fields; c++)
    if (c->total) PetscCall(SeicheTSAddInvariant(ts, c->total, kind, Total, TotalGradient, (void *)c));
  PetscFunctionReturn(PETSC_SUCCESS);
}
