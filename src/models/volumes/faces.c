/* The loops over faces. A rank computes all faces of its own cells, and adds only to those cells. */
#include "models/volumes/volumes.h"
#include "grid/dmda.h"

typedef struct {
  const Volumes *v;
  DMDALocalInfo  info;
  Vec            local;
  PetscScalar   *entries; /* of the local vector */
  PetscInt       width;   /* of a record */
  PetscReal     *records;
} Patch;

typedef struct {
  PetscInt         direction, before[2]; /* the cell before it */
  PetscInt         cells[VOLUMES_MAX_POINTS];
  const PetscReal *records[VOLUMES_MAX_POINTS];
} Face;

static PetscInt LocalCell(const DMDALocalInfo *info, PetscInt i, PetscInt j)
{
  return (j - info->gys) * info->gxm + i - info->gxs;
}

/* Gives the cell that cell i mirrors, if it lies beyond a wall; else i. */
static PetscInt Mirrored(const Patch *p, PetscInt i)
{
  if (!p->v->has_walls) return i;
  return i < 0 ? -1 - i : i >= p->info.mx ? 2 * p->info.mx - 1 - i : i;
}

static PetscErrorCode OpenPatch(const Volumes *v, Vec x, RecordFn *record, Patch *p)
{
  const DM             dm   = v->model->dm;
  const DMDALocalInfo *info = &p->info;

  PetscFunctionBeginUser;
  p->v = v;
  PetscCall(DMDAGetLocalInfo(dm, &p->info));
  PetscCall(DMGetLocalVector(dm, &p->local));
  PetscCall(DMGlobalToLocal(dm, x, INSERT_VALUES, p->local));
  PetscCall(VecGetArray(p->local, &p->entries));
  for (PetscInt i = info->gxs; i < info->gxs + info->gxm && v->has_walls; i++)
    for (PetscInt c = 0; c < info->dof && Mirrored(p, i) != i; c++)
      p->entries[LocalCell(info, i, 0) * info->dof + c] =
          (v->components[c].is_odd ? -1 : 1) * p->entries[LocalCell(info, Mirrored(p, i), 0) * info->dof + c];
  p->width   = record ? VOLUMES_MAX_RECORD : info->dof;
  p->records = record ? v->records : p->entries;
  for (ptrdiff_t k = 0; record && k < (ptrdiff_t)info->gxm * info->gym; k++)
    record(v->ctx, p->entries + k * info->dof, p->records + k * p->width);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ClosePatch(Patch *p)
{
  PetscFunctionBeginUser;
  PetscCall(VecRestoreArray(p->local, &p->entries));
  PetscCall(DMRestoreLocalVector(p->v->model->dm, &p->local));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef PetscErrorCode FaceFn(const Patch *p, const Face *face, void *ctx);

static inline PetscErrorCode ForEachFace(const Patch *p, FaceFn *visit, void *ctx)
{
  const DMDALocalInfo *info   = &p->info;
  const Scheme        *scheme = &p->v->scheme;

  PetscFunctionBeginUser;
  for (PetscInt d = 0; d < info->dim; d++)
    for (PetscInt j = info->ys - d; j < info->ys + info->ym; j++)
      for (PetscInt i = info->xs - (1 - d); i < info->xs + info->xm; i++) {
        Face face = {.direction = d, .before = {i, j}};

        for (PetscInt k = 0; k < scheme->points; k++) {
          face.cells[k]   = LocalCell(info, i + scheme->stencil[k][d], j + scheme->stencil[k][1 - d]);
          face.records[k] = p->records + (ptrdiff_t)face.cells[k] * p->width;
        }
        PetscCall(visit(p, &face, ctx));
      }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Finds the cell before (side 0) or after (side 1) a face; tells whether it is this rank's. */
static PetscBool OwnCell(const DMDALocalInfo *info, const Face *face, PetscInt side, PetscInt *i, PetscInt *j)
{
  *i = face->before[0] + (face->direction == 0 ? side : 0);
  *j = face->before[1] + (face->direction == 1 ? side : 0);
  return *i >= info->xs && *i < info->xs + info->xm && *j >= info->ys && *j < info->ys + info->ym;
}

static PetscErrorCode AddFlux(const Patch *p, const Face *face, void *rates)
{
  const DMDALocalInfo *info = &p->info;
  PetscReal            flux[VOLUMES_MAX_FIELDS];
  PetscInt             i, j;

  p->v->scheme.flux(p->v->ctx, face->direction, face->records, flux);
  for (PetscInt side = 0; side < 2; side++) {
    if (!OwnCell(info, face, side, &i, &j)) continue;
    PetscScalar    *rate   = (PetscScalar *)rates + ((ptrdiff_t)(j - info->ys) * info->xm + i - info->xs) * info->dof;
    const PetscReal factor = (side ? 1 : -1) / p->v->spacing[face->direction];

    for (PetscInt c = 0; c < info->dof; c++) rate[c] += factor * flux[c];
  }
  return PETSC_SUCCESS;
}

PetscErrorCode VolumesRates(const Volumes *v, Vec x, RecordFn *record, Vec F)
{
  Patch        p = {0};
  PetscScalar *rates;

  PetscFunctionBeginUser;
  v->model->rhs_evaluations++;
  PetscCall(OpenPatch(v, x, record, &p));
  PetscCall(VecZeroEntries(F));
  PetscCall(VecGetArray(F, &rates));
  PetscCall(ForEachFace(&p, AddFlux, rates));
  PetscCall(VecRestoreArray(F, &rates));
  PetscCall(ClosePatch(&p));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void DifferenceFlux(const Patch *p, const Face *face, FluxDerivative derivative)
{
  const Scheme  *scheme = &p->v->scheme;
  const PetscInt fields = p->info.dof;
  PetscReal      flux[VOLUMES_MAX_FIELDS], moved_flux[VOLUMES_MAX_FIELDS];

  scheme->flux(p->v->ctx, face->direction, face->records, flux);
  for (PetscInt k = 0; k < scheme->points; k++) {
    const PetscReal *state = p->entries + (ptrdiff_t)face->cells[k] * fields;
    PetscReal        size  = 0, moved[VOLUMES_MAX_FIELDS], record[VOLUMES_MAX_RECORD];
    Face             other = *face;

    other.records[k] = scheme->record ? record : moved;
    for (PetscInt c = 0; c < fields; c++) size = PetscMax(size, PetscAbsReal(state[c]));
    for (PetscInt c = 0; c < fields; c++) {
      memcpy(moved, state, fields * sizeof *state);
      moved[c] += PETSC_SQRT_MACHINE_EPSILON * (size > 0 ? size : 1);
      if (scheme->record) scheme->record(p->v->ctx, moved, record);
      scheme->flux(p->v->ctx, face->direction, other.records, moved_flux);
      for (PetscInt r = 0; r < fields; r++) derivative[r][k][c] = (moved_flux[r] - flux[r]) / (moved[c] - state[c]);
    }
  }
}

static PetscErrorCode AddFluxDerivative(const Patch *p, const Face *face, void *matrix)
{
  const Volumes *v      = p->v;
  const PetscInt fields = p->info.dof, points = v->scheme.points;
  FluxDerivative derivative;
  PetscScalar    values[sizeof derivative / sizeof(PetscScalar)];
  PetscInt       columns[VOLUMES_MAX_POINTS], i, j;

  PetscFunctionBeginUser;
  if (v->scheme.derivative) v->scheme.derivative(v->ctx, face->direction, face->records, derivative);
  else DifferenceFlux(p, face, derivative);
  for (PetscInt k = 0; k < points; k++) {
    const PetscInt cell = face->before[0] + v->scheme.stencil[k][0], shift = Mirrored(p, cell) - cell;

    columns[k] = face->cells[k] + shift;
    for (PetscInt c = 0; c < fields && shift; c++)
      for (PetscInt r = 0; r < fields && v->components[c].is_odd; r++) derivative[r][k][c] *= -1;
  }
  for (PetscInt side = 0; side < 2; side++) {
    if (!OwnCell(&p->info, face, side, &i, &j)) continue;
    const PetscInt  row    = LocalCell(&p->info, i, j);
    const PetscReal factor = (side ? 1 : -1) / v->spacing[face->direction];
    PetscScalar    *value  = values;

    for (PetscInt r = 0; r < fields; r++)
      for (PetscInt k = 0; k < points; k++)
        for (PetscInt c = 0; c < fields; c++) *value++ = factor * derivative[r][k][c];
    PetscCall(MatSetValuesBlockedLocal(matrix, 1, &row, points, columns, values, ADD_VALUES));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode VolumesJacobian(TS ts PETSC_UNUSED, PetscReal t PETSC_UNUSED, Vec state, Mat A, Mat P, void *volumes)
{
  const Volumes *v = volumes;
  Patch          p = {0};

  PetscFunctionBeginUser;
  PetscCall(OpenPatch(v, state, v->scheme.record, &p));
  PetscCall(MatZeroEntries(P));
  PetscCall(ForEachFace(&p, AddFluxDerivative, P));
  PetscCall(ClosePatch(&p));
  PetscCall(AssembleJacobian(A, P));
  PetscFunctionReturn(PETSC_SUCCESS);
}
