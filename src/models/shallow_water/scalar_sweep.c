/* Sweep kernels that take two levels at a time, for waves without rotation, drag or viscosity.

   There every level's transports are a multiple a of the source's, plus the gradient G of a potential psi. With the
   five-point operator S = -div G, and the rate sigma at which open edges drain, the operator becomes

     eta' = S psi - a div(source) - sigma eta,   psi' = eta,   a' = 0.

   If a level does not look two levels back, it and the next follow from S psi and S eta in one visit to the cell. That
   holds for every other level of Newton's form and of sub-steps, though not for a Chebyshev series. It halves the
   loads, and the cells by which the halo and the live region grow. The plane of U holds psi. */
#include "models/shallow_water/internal.h"

typedef struct {
  PetscReal alpha, beta, gamma, weight;
} Coefficients;

struct LevelPair {
  Coefficients first, second;
  PetscReal    multiple; /* a, before the pair */
};

INLINED PetscReal FivePoint(const PetscReal c_x[], const PetscReal c_y[], const PetscReal x[], ptrdiff_t k, ptrdiff_t N)
{
  return c_x[k] * (x[k + 1] - x[k]) - c_x[k - 1] * (x[k] - x[k - 1]) + c_y[k] * (x[k + N] - x[k]) -
         c_y[k - N] * (x[k] - x[k - N]);
}

INLINED void AdvanceRow(const ShallowWater *sw, const Level *level, LevelPair pair, Box row,
                        const PetscReal *const sigma)
{
  const ptrdiff_t  N = sw->patch->stride, start = row.j0 * N, length = (ptrdiff_t)(row.i1 - row.i0) / BLOCK * BLOCK;
  const PetscReal *eta = level->in->plane[FIELD_ETA], *psi = level->in->plane[FIELD_U];
  const PetscReal *source = level->source->plane[FIELD_ETA], *U = level->source->plane[FIELD_U],
                  *V   = level->source->plane[FIELD_V];
  const PetscReal *c_x = sw->wave.conductance[0], *c_y = sw->wave.conductance[1],
                  *per_width    = sw->grid->x.per_active_width;
  const PetscReal    per_height = sw->grid->y.per_active_width[row.j0] / sw->grid->y.cosine[row.j0];
  const Coefficients one = pair.first, two = pair.second;
  const PetscReal    a0 = pair.multiple, a1 = one.beta * a0 + one.weight;
  PetscReal         *new_eta = level->out->plane[FIELD_ETA], *new_psi = level->out->plane[FIELD_U];

#pragma omp simd
  for (ptrdiff_t n = 0; n < length; n++) {
    const ptrdiff_t i = row.i0 + n, k = start + i;
    const PetscReal per_area = per_width[i] * per_height, outflow = (U[k] - U[k - 1]) + (V[k] - V[k - N]);
    const PetscReal of_psi = GRAVITY * FivePoint(c_x, c_y, psi, k, N),
                    of_eta = GRAVITY * FivePoint(c_x, c_y, eta, k, N);
    const PetscReal rate0  = per_area * (of_psi - a0 * outflow) - (sigma ? sigma[i] * eta[k] : 0);
    const PetscReal eta1   = one.alpha * rate0 + one.beta * eta[k] + one.weight * source[k],
                    psi1   = one.alpha * eta[k] + one.beta * psi[k];
    const PetscReal rate1 =
        per_area * (one.alpha * of_eta + one.beta * of_psi - a1 * outflow) - (sigma ? sigma[i] * eta1 : 0);
    const PetscReal eta2 = two.alpha * rate1 + two.beta * eta1 + two.gamma * eta[k] + two.weight * source[k];
    const PetscReal psi2 = two.alpha * eta1 + two.beta * psi1 + two.gamma * psi[k];

    new_eta[k] = eta2;
    new_psi[k] = psi2;
  }
}

/* The last stage turns the potential back into transports. */
INLINED void FinishRow(const ShallowWater *sw, const Level *level, PetscReal a, Box row)
{
  const ptrdiff_t N  = sw->patch->stride;
  const Fields    in = RowOf(sw, level->in, row.j0), out = RowOf(sw, level->out, row.j0),
               source  = RowOf(sw, level->source, row.j0);
  const PetscReal *psi = in.plane[FIELD_U], *c_x = sw->wave.conductance[0] + row.j0 * N,
                  *c_y = sw->wave.conductance[1] + row.j0 * N;

#pragma omp simd
  for (ptrdiff_t i = row.i0; i < row.i1; i++) {
    out.plane[FIELD_ETA][i] = in.plane[FIELD_ETA][i];
    out.plane[FIELD_U][i]   = a * source.plane[FIELD_U][i] - GRAVITY * c_x[i] * (psi[i + 1] - psi[i]);
    out.plane[FIELD_V][i]   = a * source.plane[FIELD_V][i] - GRAVITY * c_y[i] * (psi[i + N] - psi[i]);
  }
}

VECTORISED static void Advance(void *ctx, const Level *level, Box box)
{
  const ShallowWater *sw   = ((const Operator *)ctx)->sw;
  const LevelPair     pair = sw->scalar.pairs[level->index];

  for (Box row = {box.i0, box.i1, box.j0, box.j0 + 1}; row.j0 < box.j1; row.j0++, row.j1++) {
    if (level->index == sw->scalar.count) FinishRow(sw, level, pair.multiple, row);
    else if (!MeetsOpenEdge(sw->grid, row)) AdvanceRow(sw, level, pair, row, NULL);
    else {
      PetscReal *sigma = sw->scratch;

      memset(sigma + row.i0, 0, (row.i1 - row.i0) * sizeof *sigma);
      AddRadiation(sw, row, -1, sw->ones, sigma);
      AdvanceRow(sw, level, pair, row, sigma);
    }
  }
}

static Coefficients LevelAt(const SeicheRecurrence *r, PetscInt k)
{
  return (Coefficients){r->alpha[k], r->beta[k], r->gamma[k], r->weight[k]};
}

static PetscBool LooksTwoBack(const SeicheRecurrence *r, PetscInt k)
{
  return k >= 2 && k < r->levels && r->gamma[k] != 0;
}

/* Groups the levels; one that is left alone is paired with a copy. Tells whether that is possible. */
static PetscBool PairUp(const SeicheRecurrence *r, ScalarForm *form)
{
  PetscReal a = 0;

  form->count = 0;
  for (PetscInt k = 0; k < r->levels; k++) {
    LevelPair *pair = &form->pairs[form->count++];

    if (LooksTwoBack(r, k)) return PETSC_FALSE;
    *pair = (LevelPair){LevelAt(r, k), {.beta = 1}, a};
    if (k + 1 < r->levels && (LooksTwoBack(r, k + 1) || !LooksTwoBack(r, k + 2))) pair->second = LevelAt(r, ++k);
    a = pair->second.beta * (pair->first.beta * a + pair->first.weight) + pair->second.gamma * a + pair->second.weight;
  }
  form->pairs[form->count].multiple = a;
  return PETSC_TRUE;
}

PetscErrorCode PreferScalarSweep(Operator *op, const SeicheRecurrence *recurrence, SweepKernels *kernels)
{
  const ShallowWater *sw   = op->sw;
  ScalarForm         *form = &op->sw->scalar;

  PetscFunctionBeginUser;
  if (sw->grid->dim == 1 || sw->physics.coriolis || sw->physics.drag > 0 || recurrence->nv > 1)
    PetscFunctionReturn(PETSC_SUCCESS);
  if (recurrence->levels >= form->capacity) {
    form->capacity = 2 * recurrence->levels;
    PetscCall(PetscFree(form->pairs));
    PetscCall(PetscCalloc1(form->capacity, &form->pairs));
  }
  if (!PairUp(recurrence, form)) PetscFunctionReturn(PETSC_SUCCESS);
  kernels->advance = Advance;
  kernels->stages  = form->count + 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}
