/* Sadourny's (1975) energy-conserving scheme in vector-invariant form, for every geometry:

     eta' = -div(U, V),   u' = mean(q V) - d(head)/dx,   v' = -mean(q U) - d(head)/dy.

   The right-hand side, its linear part, the rest and the Jacobian differ only in the fluxes that enter. Fluxes are
   kept for three rows at a time. */
#include "models/shallow_water/internal.h"

/* What one row's rates need from a row. */
typedef struct {
  Fluxes   first, second; /* the remainder and the Jacobian have two sets */
  Stresses stresses;
} Row;

/* rates = (accumulate ? rates : 0) + waves * (divergence and gradient) + vortex * (vortex force). */
typedef struct {
  PetscBool accumulate;
  PetscReal waves, vortex;
} Terms;

/* The fluxes are those of the row to the south, this one, and the one to the north. */
VECTORISED static void AddTerms(const ShallowWater *sw, Box row, Terms terms, const Fluxes fluxes[3],
                                const Fields *rates)
{
  const Metric    *mx = &sw->grid->x, *my = &sw->grid->y;
  const ptrdiff_t  j = row.j0, N = sw->patch->stride;
  const PetscReal *b = sw->depth + j * N, *per_width = mx->per_active_width, *per_gap = mx->per_gap;
  const PetscReal  per_cosine = 1 / my->cosine[j], per_gap_y = my->per_gap[j], per_height = my->per_active_width[j];
  const PetscReal *U = fluxes[1].U, *U_north = fluxes[2].U, *V = fluxes[1].V, *V_south = fluxes[0].V;
  const PetscReal *head = fluxes[1].head, *head_north = fluxes[2].head, waves = terms.waves, vortex = terms.vortex / 4;
  const PetscReal *q = fluxes[1].q, *q_south = fluxes[0].q, keep = terms.accumulate;
  PetscReal       *eta = rates->plane[FIELD_ETA], *u = rates->plane[FIELD_U], *v = rates->plane[FIELD_V];

#pragma omp simd
  for (ptrdiff_t i = row.i0; i < row.i1; i++) {
    const PetscReal outflow = (U[i] - U[i - 1]) + (V[i] - V_south[i]);
    const PetscReal qV      = q[i] * (V[i] + V[i + 1]) + q_south[i] * (V_south[i] + V_south[i + 1]);
    const PetscReal qU      = q[i] * (U[i] + U_north[i]) + q[i - 1] * (U[i - 1] + U_north[i - 1]);
    const PetscReal du      = (vortex * qV - waves * (head[i + 1] - head[i])) * per_gap[i] * per_cosine;
    const PetscReal dv      = (-vortex * qU - waves * (head_north[i] - head[i])) * per_gap_y;

    eta[i] = (keep > 0 ? eta[i] : 0) - waves * outflow * per_width[i] * per_cosine * per_height;
    u[i]   = (keep > 0 ? u[i] : 0) + IfOpen(b[i], b[i + 1], du);
    v[i]   = (keep > 0 ? v[i] : 0) + IfOpen(b[i], b[i + N], dv);
  }
}

typedef struct {
  const ShallowWater *sw;
  Equation            equation;
  const Fields       *base, *x;
  PetscBool           lossy, forced;
} Task;

static void ComputeVorticityIfAny(const ShallowWater *sw, const Fields *y, PetscReal nonlinearity, Box row,
                                  PetscReal q[])
{
  if (sw->grid->dim == 2 && (nonlinearity != 0 || sw->physics.coriolis)) ComputeVorticity(sw, y, nonlinearity, row, q);
  else memset(q + row.i0, 0, (row.i1 - row.i0) * sizeof *q);
}

static void ComputeAll(const ShallowWater *sw, const Fields *y, PetscReal nonlinearity, Box row, const Fluxes *out)
{
  ComputeFluxes(sw, y, nonlinearity, row, out);
  ComputeVorticityIfAny(sw, y, nonlinearity, row, out->q);
}

static void PrepareRow(const Task *task, Box row, const Row *out)
{
  const ShallowWater *sw = task->sw;

  switch (task->equation) {
  case EQUATION_FULL:
    ComputeAll(sw, task->x, Nonlinearity(sw), row, &out->first);
    break;
  case EQUATION_WAVES:
    ComputeAll(sw, task->x, 0, row, &out->first);
    break;
  case EQUATION_REMAINDER:
    ComputeAll(sw, task->x, Nonlinearity(sw), row, &out->first);
    ComputeAll(sw, task->x, 0, row, &out->second);
    break;
  case EQUATION_TANGENT: /* q dV + dq V */
    ComputeTangentFluxes(sw, task->base, task->x, row, &out->first);
    ComputeVorticityIfAny(sw, task->base, 1, row, out->first.q);
    if (sw->grid->dim == 1) break;
    ComputeFluxes(sw, task->base, 1, row, &out->second);
    ComputeTangentVorticity(sw, task->base, task->x, row, out->first.q, out->second.q);
    break;
  case EQUATION_SKEW:
    FluxesFromGradient(sw, task->x, row, &out->first);
    ComputeVorticityIfAny(sw, task->base, Nonlinearity(sw), row, out->first.q);
    break;
  }
  if (task->lossy && sw->physics.viscosity > 0) ComputeStresses(sw, task->x, row, &out->stresses);
}

static void RatesOfRow(const Task *task, Box row, const Row *south, const Row *here, const Row *north,
                       const Fields *rates)
{
  const ShallowWater *sw      = task->sw;
  const Fluxes        first[] = {south->first, here->first, north->first},
               second[]       = {south->second, here->second, north->second};

  AddTerms(sw, row, (Terms){PETSC_FALSE, 1, 1}, first, rates);
  if (task->equation == EQUATION_REMAINDER) AddTerms(sw, row, (Terms){PETSC_TRUE, -1, -1}, second, rates);
  if (task->equation == EQUATION_TANGENT && sw->grid->dim == 2)
    AddTerms(sw, row, (Terms){PETSC_TRUE, 0, 1}, second, rates);
  if (task->forced) AddWind(sw, row, rates);
  if (!task->lossy) return;
  if (sw->physics.drag > 0) AddDrag(sw, row, task->x, rates);
  if (sw->physics.viscosity > 0) AddViscosity(sw, row, &south->stresses, &here->stresses, &north->stresses, rates);
  AddRadiation(sw, row, 1, RowOf(sw, task->x, row.j0).plane[FIELD_ETA], rates->plane[FIELD_ETA]);
}

/* Hands out the scratch rows. */
static void LayOut(const ShallowWater *sw, Row rows[3], Fields *rates)
{
  const ptrdiff_t length = PatchRowLength(sw->patch);
  PetscReal      *next   = sw->scratch;

  for (PetscInt f = 0; f < MAX_FIELDS; f++, next += length) rates->plane[f] = next;
  for (Row *r = rows; r < rows + 3; r++) {
    PetscReal **arrays[] = {&r->first.U,  &r->first.V,     &r->first.head, &r->first.q,          &r->second.U,
                            &r->second.V, &r->second.head, &r->second.q,   &r->stresses.stretch, &r->stresses.shear};

    for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(arrays); k++, next += length) *arrays[k] = next;
  }
}

void ComputeRates(const ShallowWater *sw, Equation equation, const Fields *base, const Fields *x, Box box,
                  RowSink *sink, void *ctx)
{
  const Task task = {sw,
                     equation,
                     base,
                     x,
                     .lossy  = equation != EQUATION_REMAINDER && equation != EQUATION_SKEW,
                     .forced = HasWind(&sw->physics) && (equation == EQUATION_FULL || equation == EQUATION_REMAINDER)};
  /* A 1-D row is its own neighbour. */
  const PetscInt reach = sw->grid->dim - 1;
  Row            rows[3];
  Fields         rates;

  LayOut(sw, rows, &rates);
  for (PetscInt ahead = box.j0 - reach, k = 0; ahead < box.j1 + reach; ahead++, k++) {
    const Box row = {box.i0, box.i1, ahead - reach, ahead - reach + 1};

    PrepareRow(&task, (Box){box.i0 - BLOCK, box.i1 + BLOCK, ahead, ahead + 1}, &rows[k % 3]);
    if (row.j0 < box.j0) continue;
    RatesOfRow(&task, row, &rows[(k - 2 * reach) % 3], &rows[(k - reach) % 3], &rows[k % 3], &rates);
    sink(sw, row, &rates, ctx);
  }
}

static void StoreRates(const ShallowWater *sw, Box row, const Fields *rates, void *cells)
{
  StoreRow(sw, rates, (PetscScalar *)cells + (ptrdiff_t)row.j0 * sw->patch->size[0] * sw->patch->fields);
}

PetscErrorCode Evaluate(ShallowWater *sw, Equation equation, const Fields *base, Vec x, Vec rates)
{
  PetscScalar *cells;
  unsigned     mode;

  PetscFunctionBeginUser;
  PetscCall(Stage(sw, x));
  PetscCall(VecGetArrayWrite(rates, &cells));
  mode = FlushSubnormals();
  ComputeRates(sw, equation, base, &sw->staged, (Box){0, WholeBlocks(sw->patch->size[0]), 0, sw->patch->size[1]},
               StoreRates, cells);
  RestoreSubnormals(mode);
  PetscCall(VecRestoreArrayWrite(rates, &cells));
  PetscFunctionReturn(PETSC_SUCCESS);
}
