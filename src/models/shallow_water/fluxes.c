/* Transports, Bernoulli head and potential vorticity along one row, and their derivatives. */
#include "models/shallow_water/internal.h"

VECTORISED void ComputeFluxes(const ShallowWater *sw, const Fields *y, PetscReal nonlinearity, Box row,
                              const Fluxes *out)
{
  const Metric    *mx = &sw->grid->x, *my = &sw->grid->y;
  const ptrdiff_t  j = row.j0, N = sw->patch->stride;
  const PetscReal *b = sw->depth + j * N, *eta = y->plane[FIELD_ETA] + j * N;
  const PetscReal *u = y->plane[FIELD_U] + j * N, *v = y->plane[FIELD_V] + j * N;
  const PetscReal *share_x = mx->share, *dx = mx->active_width, share_y = my->share[j], dy = my->active_width[j];
  const PetscReal  cosine = my->face_cosine[j];
  const PetscReal  north = cosine / (4 * my->cosine[j]), south = my->face_cosine[j - 1] / (4 * my->cosine[j]);
  const Kinetic    k = KineticWeights(sw);
  const Fluxes     f = *out;

#pragma omp simd
  for (ptrdiff_t i = row.i0; i < row.i1; i++) {
    const PetscReal h = b[i] + nonlinearity * eta[i];
    const PetscReal K = k.squares * (u[i] * u[i] + u[i - 1] * u[i - 1]) + k.product * u[i] * u[i - 1] +
                        north * v[i] * v[i] + south * v[i - N] * v[i - N];

    f.U[i]    = FaceMean(share_x[i], h, b[i + 1] + nonlinearity * eta[i + 1]) * u[i] * dy;
    f.V[i]    = FaceMean(share_y, h, b[i + N] + nonlinearity * eta[i + N]) * v[i] * dx[i] * cosine;
    f.head[i] = nonlinearity * K + GRAVITY * eta[i];
  }
}

VECTORISED void ComputeTangentFluxes(const ShallowWater *sw, const Fields *y, const Fields *dy, Box row,
                                     const Fluxes *out)
{
  const Metric    *mx = &sw->grid->x, *my = &sw->grid->y;
  const ptrdiff_t  j = row.j0, N = sw->patch->stride;
  const PetscReal *b = sw->depth + j * N, *eta = y->plane[FIELD_ETA] + j * N, *deta = dy->plane[FIELD_ETA] + j * N;
  const PetscReal *u = y->plane[FIELD_U] + j * N, *du = dy->plane[FIELD_U] + j * N;
  const PetscReal *v = y->plane[FIELD_V] + j * N, *dv = dy->plane[FIELD_V] + j * N;
  const PetscReal *share_x = mx->share, *width = mx->active_width, share_y = my->share[j], height = my->active_width[j];
  const PetscReal  cosine = my->face_cosine[j];
  const PetscReal  north = cosine / (2 * my->cosine[j]), south = my->face_cosine[j - 1] / (2 * my->cosine[j]);
  const Kinetic    k = KineticWeights(sw);
  const Fluxes     f = *out;

#pragma omp simd
  for (ptrdiff_t i = row.i0; i < row.i1; i++) {
    const PetscReal h       = b[i] + eta[i];
    const PetscReal h_east  = FaceMean(share_x[i], h, b[i + 1] + eta[i + 1]),
                    h_north = FaceMean(share_y, h, b[i + N] + eta[i + N]);
    const PetscReal dK      = 2 * k.squares * (u[i] * du[i] + u[i - 1] * du[i - 1]) +
                         k.product * (u[i] * du[i - 1] + u[i - 1] * du[i]) + north * v[i] * dv[i] +
                         south * v[i - N] * dv[i - N];

    f.U[i]    = (h_east * du[i] + FaceMean(share_x[i], deta[i], deta[i + 1]) * u[i]) * height;
    f.V[i]    = (h_north * dv[i] + FaceMean(share_y, deta[i], deta[i + N]) * v[i]) * width[i] * cosine;
    f.head[i] = dK + GRAVITY * deta[i];
  }
}

/* The gradient of the energy is the head times the cell's area, and each transport times the distance across its face.
 */
VECTORISED void FluxesFromGradient(const ShallowWater *sw, const Fields *gradient, Box row, const Fluxes *out)
{
  const Metric    *mx = &sw->grid->x, *my = &sw->grid->y;
  const Fields     w       = RowOf(sw, gradient, row.j0);
  const PetscReal *per_gap = mx->per_gap, *per_width = mx->per_active_width, per_cosine = 1 / my->cosine[row.j0];
  const PetscReal  per_gap_y = my->per_gap[row.j0], per_height = my->per_active_width[row.j0];
  const Fluxes     f = *out;

#pragma omp simd
  for (ptrdiff_t i = row.i0; i < row.i1; i++) {
    f.U[i]    = w.plane[FIELD_U][i] * per_gap[i] * per_cosine;
    f.V[i]    = w.plane[FIELD_V][i] * per_gap_y;
    f.head[i] = w.plane[FIELD_ETA][i] * per_width[i] * per_cosine * per_height;
  }
}

INLINED PetscReal CornerSum(const PetscReal a[], ptrdiff_t i, ptrdiff_t N)
{
  return a[i] + a[i + 1] + a[i + N] + a[i + N + 1];
}

/* A corner on the coast has no relative vorticity (free slip), and the mean thickness of its wet cells. */
VECTORISED void ComputeVorticity(const ShallowWater *sw, const Fields *y, PetscReal nonlinearity, Box row,
                                 PetscReal q[])
{
  const ptrdiff_t  j = row.j0, N = sw->patch->stride;
  const PetscReal *b = sw->depth + j * N, *eta = y->plane[FIELD_ETA] + j * N, f = sw->coriolis[j];
  const Curl       curl = CurlAlong(sw, y, row.j0);

#pragma omp simd
  for (ptrdiff_t i = row.i0; i < row.i1; i++) {
    const PetscReal wet = WetCells(b[i], b[i + 1], b[i + N], b[i + N + 1]), zeta = nonlinearity * CurlAt(curl, i);
    const PetscReal thickness = CornerSum(b, i, N) + nonlinearity * CornerSum(eta, i, N);

    q[i] = wet * (f + (wet == 4 ? zeta : 0)) / (wet > 0 ? thickness : 1);
  }
}

VECTORISED void ComputeTangentVorticity(const ShallowWater *sw, const Fields *y, const Fields *dy, Box row,
                                        const PetscReal q[], PetscReal dq[])
{
  const ptrdiff_t  j = row.j0, N = sw->patch->stride;
  const PetscReal *b = sw->depth + j * N, *eta = y->plane[FIELD_ETA] + j * N, *deta = dy->plane[FIELD_ETA] + j * N;
  const Curl       curl = CurlAlong(sw, dy, row.j0);

#pragma omp simd
  for (ptrdiff_t i = row.i0; i < row.i1; i++) {
    const PetscReal wet = WetCells(b[i], b[i + 1], b[i + N], b[i + N + 1]), dzeta = CurlAt(curl, i);
    const PetscReal thickness = CornerSum(b, i, N) + CornerSum(eta, i, N);

    dq[i] = ((wet == 4 ? 4 * dzeta : 0) - q[i] * CornerSum(deta, i, N)) / (wet > 0 ? thickness : 1);
  }
}
