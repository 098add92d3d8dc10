/* Sweep kernels for the wave operator without viscosity.

   The planes hold the transports U and V in place of the velocities. Then one coefficient a face carries depth, metric
   and land mask together:

     eta' = -(dU + dV) / area,   U' = c_x (mean(q V) - g d eta),   V' = c_y (-mean(q U) - g d eta). */
#include "models/shallow_water/internal.h"

VECTORISED static void ComputeConductances(const ShallowWater *sw, Box row)
{
  const Metric    *mx = &sw->grid->x, *my = &sw->grid->y;
  const ptrdiff_t  j = row.j0, N = sw->patch->stride;
  const PetscReal *b = sw->depth + j * N, *share = mx->share, *per_gap = mx->per_gap, *width = mx->active_width;
  const PetscReal  along_x = my->active_width[j] / my->cosine[j], along_y = my->face_cosine[j] * my->per_gap[j];
  const PetscReal  share_y = my->share[j];
  PetscReal       *c_x = sw->wave.conductance[0] + j * N, *c_y = sw->wave.conductance[1] + j * N;

#pragma omp simd
  for (ptrdiff_t i = row.i0; i < row.i1; i++) {
    c_x[i] = IfOpen(b[i], b[i + 1], FaceMean(share[i], b[i], b[i + 1]) * per_gap[i] * along_x);
    c_y[i] = IfOpen(b[i], b[i + N], FaceMean(share_y, b[i], b[i + N]) * width[i] * along_y);
  }
}

VECTORISED static void Load(void *ctx, PetscInt j, const PetscScalar cells[], PetscReal negligible,
                            const Fields *fields)
{
  const ShallowWater *sw = ((const Operator *)ctx)->sw;
  const ptrdiff_t     n = sw->patch->size[0], offset = j * sw->patch->stride;
  const PetscReal    *c_x = sw->wave.conductance[0] + offset, *c_y = sw->wave.conductance[1] + offset;
  const PetscReal    *gap = sw->grid->x.gap, cosine = sw->grid->y.cosine[j], gap_y = sw->grid->y.gap[j];
  PetscReal          *U = fields->plane[FIELD_U] + offset, *V = fields->plane[FIELD_V] + offset;

  LoadRow(sw, j, cells, negligible, fields);
#pragma omp simd
  for (ptrdiff_t i = 0; i < n; i++) {
    U[i] *= c_x[i] * gap[i] * cosine;
    V[i] *= c_y[i] * gap_y;
  }
}

VECTORISED static void Store(void *ctx, PetscInt j, const Fields *fields, PetscScalar cells[])
{
  const ShallowWater *sw = ((const Operator *)ctx)->sw;
  const ptrdiff_t     n = sw->patch->size[0], offset = j * sw->patch->stride;
  const PetscReal    *c_x = sw->wave.conductance[0] + offset, *c_y = sw->wave.conductance[1] + offset;
  const PetscReal    *gap = sw->grid->x.gap, cosine = sw->grid->y.cosine[j], gap_y = sw->grid->y.gap[j];
  const PetscReal    *U = fields->plane[FIELD_U] + offset, *V = fields->plane[FIELD_V] + offset;
  PetscReal          *u = sw->scratch, *v = u + PatchRowLength(sw->patch);

#pragma omp simd
  for (ptrdiff_t i = 0; i < n; i++) {
    u[i] = U[i] / (c_x[i] > 0 ? c_x[i] * gap[i] * cosine : 1);
    v[i] = V[i] / (c_y[i] > 0 ? c_y[i] * gap_y : 1);
  }
  StoreRow(sw, &(Fields){{fields->plane[FIELD_ETA] + offset, u, v}}, cells);
}

/* The constant arguments strip what a line, or a plane without rotation, does not need. */
INLINED void AdvanceRow(const ShallowWater *sw, const Level *level, Box row, const PetscBool planar,
                        const PetscBool rotating)
{
  const ptrdiff_t N = sw->patch->stride, offset = row.j0 * N;
  const Fields    in = RowOf(sw, level->in, row.j0), out = RowOf(sw, level->out, row.j0),
               source  = RowOf(sw, level->source, row.j0);
  const PetscReal *eta = in.plane[FIELD_ETA], *U = in.plane[FIELD_U], *V = in.plane[FIELD_V];
  const PetscReal *c_x = sw->wave.conductance[0] + offset, *c_y = sw->wave.conductance[1] + offset;
  const PetscReal *q = rotating ? sw->wave.vorticity + offset : NULL, *per_width = sw->grid->x.per_active_width;
  const PetscReal  alpha = level->alpha, beta = level->beta, gamma = level->gamma, weight = level->weight;
  const PetscReal  inflow = -alpha * sw->grid->y.per_active_width[row.j0] / sw->grid->y.cosine[row.j0];
  const PetscReal  slope = -alpha * GRAVITY, turn = alpha / 4, slowed = beta - alpha * sw->physics.drag;

#pragma omp simd
  for (ptrdiff_t i = row.i0; i < row.i1; i++) {
    PetscReal outflow = U[i] - U[i - 1], push_x = slope * (eta[i + 1] - eta[i]), push_y = slope * (eta[i + N] - eta[i]);

    if (planar) outflow += V[i] - V[i - N];
    if (rotating) {
      push_x += turn * (q[i] * (V[i] + V[i + 1]) + q[i - N] * (V[i - N] + V[i - N + 1]));
      push_y -= turn * (q[i] * (U[i] + U[i + N]) + q[i - 1] * (U[i - 1] + U[i + N - 1]));
    }
    const PetscReal new_eta =
        inflow * per_width[i] * outflow + beta * eta[i] + gamma * out.plane[0][i] + weight * source.plane[0][i];
    const PetscReal new_U = c_x[i] * push_x + slowed * U[i] + gamma * out.plane[1][i] + weight * source.plane[1][i];
    const PetscReal new_V = c_y[i] * push_y + slowed * V[i] + gamma * out.plane[2][i] + weight * source.plane[2][i];

    out.plane[FIELD_ETA][i] = new_eta;
    out.plane[FIELD_U][i]   = new_U;
    if (planar) out.plane[FIELD_V][i] = new_V;
  }
  if (HasOpenEdge(sw->grid)) AddRadiation(sw, row, alpha, eta, out.plane[FIELD_ETA]);
}

VECTORISED static void Advance(void *ctx, const Level *level, Box box)
{
  const ShallowWater *sw = ((const Operator *)ctx)->sw;

  for (Box row = box; row.j0 < box.j1; row.j0++) {
    if (sw->grid->dim == 1) AdvanceRow(sw, level, row, PETSC_FALSE, PETSC_FALSE);
    else if (!sw->physics.coriolis) AdvanceRow(sw, level, row, PETSC_TRUE, PETSC_FALSE);
    else AdvanceRow(sw, level, row, PETSC_TRUE, PETSC_TRUE);
  }
}

static PetscErrorCode ComputeStencil(ShallowWater *sw)
{
  const Box box = PatchBox(sw->patch, sw->patch->halo);

  PetscFunctionBeginUser;
  for (PetscInt d = 0; d < 2; d++) PetscCall(PatchNewPlane(sw->patch, &sw->wave.conductance[d]));
  if (sw->physics.coriolis) PetscCall(PatchNewPlane(sw->patch, &sw->wave.vorticity));
  for (Box row = box; row.j0 < box.j1; row.j0++) {
    ComputeConductances(sw, row);
    /* The sweep's work planes are a sea at rest. */
    if (sw->physics.coriolis)
      ComputeVorticity(sw, &sw->sweep.work[0], 0, row, sw->wave.vorticity + row.j0 * sw->patch->stride);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PrepareWaveSweep(Operator *op, SweepKernels *kernels)
{
  PetscFunctionBeginUser;
  if (!op->sw->wave.conductance[0]) PetscCall(ComputeStencil(op->sw));
  *kernels = (SweepKernels){Load, Store, Advance, .rows = 2};
  PetscFunctionReturn(PETSC_SUCCESS);
}
