/* A Fourier-Galerkin method for the Lamb form u_t = P (u x omega) + nu laplacian u, where P removes the divergence.

   The auxiliary variables of energy and helicity are a velocity and a vorticity. Their cross product is orthogonal to
   both, which leaves viscosity alone in the two laws (Farrell and Andrews 2024, after Rebholz 2007). */
#include "models/navier_stokes/flow.h"

#include "common/sum.h"

static PetscReal Square(const FourierMode *mode)
{
  return mode->k[0] * mode->k[0] + mode->k[1] * mode->k[1] + mode->k[2] * mode->k[2];
}

static PetscComplex Along(const FourierMode *mode, const PetscComplex u[])
{
  return mode->k[0] * u[0] + mode->k[1] * u[1] + mode->k[2] * u[2];
}

static PetscComplex Curl(const FourierMode *mode, const PetscComplex u[], PetscInt d)
{
  const PetscInt e = (d + 1) % 3, f = (d + 2) % 3;

  return TimesI(mode->k[e] * u[f] - mode->k[f] * u[e]);
}

static PetscReal RealProduct(PetscComplex a, PetscComplex b)
{
  return PetscRealPartComplex(a) * PetscRealPartComplex(b) +
         PetscImaginaryPartComplex(a) * PetscImaginaryPartComplex(b);
}

/* A velocity and a vorticity in modes. Without its own array, the vorticity is the velocity's curl. With both arrays
   they are gradients, which carry the measure of each mode. */
typedef struct {
  const PetscComplex *u, *omega;
} Source;

static PetscComplex Read(const Flow *flow, Source source, PetscBool vorticity, PetscInt m, PetscInt d)
{
  const FourierMode *mode = &flow->fourier->mode[m];
  const PetscInt     at   = m * flow->fields;

  if (!source.omega) return vorticity ? Curl(mode, &source.u[at], d) : source.u[at + d];
  return mode->weight > 0 ? (vorticity ? source.omega : source.u)[at + d] * (1 / BOX_VOLUME / mode->weight) : 0;
}

static PetscErrorCode Evaluate(const Flow *flow, Source source, PetscBool vorticity, PetscInt d, PetscReal values[])
{
  PetscFunctionBeginUser;
  for (PetscInt m = 0; m < flow->fourier->modes; m++) flow->component[m] = Read(flow, source, vorticity, m, d);
  PetscCall(FourierToPoints(flow->fourier, flow->component, values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FlowComponent(const Flow *flow, const PetscComplex state[], PetscInt d, PetscReal values[])
{
  PetscFunctionBeginUser;
  PetscCall(Evaluate(flow, (Source){state, NULL}, PETSC_FALSE, d, values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ToPoints(const Flow *flow, Source source, const PointFields *fields)
{
  PetscFunctionBeginUser;
  for (PetscInt d = 0; d < 3; d++) {
    PetscCall(Evaluate(flow, source, PETSC_FALSE, d, fields->u[d]));
    PetscCall(Evaluate(flow, source, PETSC_TRUE, d, fields->omega[d]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FlowProject(const Flow *flow, PetscComplex state[])
{
  const Fourier *fourier = flow->fourier;

  PetscFunctionBeginUser;
  for (PetscInt d = 0; d < 3; d++) {
    PetscCall(FourierToModes(fourier, flow->work.u[d], flow->component));
    for (PetscInt m = 0; m < fourier->modes; m++) state[m * flow->fields + d] = flow->component[m];
  }
  for (PetscInt m = 0; m < fourier->modes; m++, state += flow->fields) {
    const FourierMode *mode     = &fourier->mode[m];
    const PetscComplex pressure = Along(mode, state) / PetscMax(Square(mode), 1);

    for (PetscInt d = 0; d < 3; d++) state[d] -= mode->k[d] * pressure;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal Cross(const PointFields *left, const PointFields *right, PetscInt i, int e, int f)
{
  return left->u[e][i] * right->omega[f][i] - left->u[f][i] * right->omega[e][i];
}

/* Overwrites the velocity by u x omega; or, about a base, by the change in that. */
static void LambVector(PetscInt size, const PointFields *a, const PointFields *base)
{
  for (PetscInt i = 0; i < size; i++) {
    PetscReal lamb[3];

    for (int d = 0; d < 3; d++) {
      const int e = (d + 1) % 3, f = (d + 2) % 3;

      lamb[d] = base ? Cross(a, base, i, e, f) + Cross(base, a, i, e, f) : Cross(a, a, i, e, f);
    }
    for (int d = 0; d < 3; d++) a->u[d][i] = lamb[d];
  }
}

/* Adds the viscous term. The losses grow by its product with a velocity and a vorticity, times `factor`. */
static void AddViscosity(const Flow *flow, Source source, Source tested, PetscReal factor, PetscComplex f[])
{
  for (PetscInt m = 0; m < flow->fourier->modes; m++, f += flow->fields) {
    const PetscReal rate   = flow->viscosity * Square(&flow->fourier->mode[m]);
    PetscReal       energy = 0, helicity = 0;

    for (PetscInt d = 0; d < 3; d++) {
      const PetscComplex friction = rate * Read(flow, source, PETSC_FALSE, m, d);

      f[d] -= friction;
      energy += RealProduct(friction, Read(flow, tested, PETSC_FALSE, m, d));
      helicity += RealProduct(friction, Read(flow, tested, PETSC_TRUE, m, d));
    }
    f[LOSSES] = PetscCMPLX(factor * energy, factor * helicity);
  }
}

static PetscErrorCode Tendency(Model *model, Vec U, Vec Omega, Vec F)
{
  const Flow *flow = model->data;
  ModeMap     map, omega;

  PetscFunctionBeginUser;
  model->rhs_evaluations++;
  PetscCall(ModeMapOpen(U, F, &map));
  PetscCall(ModeMapOpen(Omega, NULL, &omega));
  const Source source = {map.in, omega.in};
  PetscCall(ToPoints(flow, source, &flow->work));
  LambVector(flow->fourier->size, &flow->work, NULL);
  PetscCall(FlowProject(flow, map.out));
  if (flow->viscosity > 0) AddViscosity(flow, source, source, 1, map.out);
  PetscCall(ModeMapClose(&omega));
  PetscCall(ModeMapClose(&map));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RightHandSide(PETSC_UNUSED TS ts, PETSC_UNUSED PetscReal t, Vec Y, Vec F, void *model)
{
  PetscFunctionBeginUser;
  PetscCall(Tendency(model, Y, NULL, F));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AuxiliaryRHS(PETSC_UNUSED TS ts, PETSC_UNUSED PetscReal t, PETSC_UNUSED Vec Y, const Vec w[],
                                   Vec F, void *model)
{
  PetscFunctionBeginUser;
  PetscCall(Tendency(model, w[0], w[1], F));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Linearise(PETSC_UNUSED TS ts, PETSC_UNUSED PetscReal t, Vec Y, Mat A, Mat P, void *ctx)
{
  Flow *flow = ctx;

  PetscFunctionBeginUser;
  if (!flow->base_state) PetscCall(VecDuplicate(Y, &flow->base_state));
  PetscCall(VecCopy(Y, flow->base_state));
  flow->base_is_new = PETSC_TRUE;
  PetscCall(AssembleJacobian(A, P));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PointFieldsCreate(PetscInt size, PointFields *fields)
{
  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(6 * (size_t)size + 1, &fields->u[0]));
  for (size_t d = 0; d < 3; d++) {
    fields->u[d]     = fields->u[0] + d * size;
    fields->omega[d] = fields->u[0] + (3 + d) * size;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode JacobianMult(Mat J, Vec V, Vec product)
{
  Flow   *flow;
  ModeMap map, base;

  PetscFunctionBeginUser;
  PetscCall(MatShellGetContext(J, &flow));
  PetscCall(ModeMapOpen(V, product, &map));
  PetscCall(ModeMapOpen(flow->base_state, NULL, &base));
  const Source change = {map.in, NULL}, state = {base.in, NULL};
  if (!flow->base.u[0]) PetscCall(PointFieldsCreate(flow->fourier->size, &flow->base));
  if (flow->base_is_new) PetscCall(ToPoints(flow, state, &flow->base));
  flow->base_is_new = PETSC_FALSE;
  PetscCall(ToPoints(flow, change, &flow->work));
  LambVector(flow->fourier->size, &flow->work, &flow->base);
  PetscCall(FlowProject(flow, map.out));
  if (flow->viscosity > 0) AddViscosity(flow, change, state, 2, map.out);
  PetscCall(ModeMapClose(&base));
  PetscCall(ModeMapClose(&map));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The gradient of the integral of u . u / 2, or of u . omega / 2. */
static PetscErrorCode Gradient(const Flow *flow, PetscBool helicity, Vec Y, Vec G)
{
  ModeMap map;

  PetscFunctionBeginUser;
  PetscCall(ModeMapOpen(Y, G, &map));
  for (PetscInt m = 0; m < flow->fourier->modes; m++) {
    const PetscReal measure = BOX_VOLUME * flow->fourier->mode[m].weight;
    PetscComplex   *g       = &map.out[m * (ptrdiff_t)flow->fields];

    for (PetscInt d = 0; d < 3; d++) g[d] = measure * Read(flow, (Source){map.in, NULL}, helicity, m, d);
    if (flow->viscosity > 0) g[LOSSES] = 0;
  }
  PetscCall(ModeMapClose(&map));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode EnergyGradient(PETSC_UNUSED TS ts, Vec Y, Vec G, void *flow)
{
  return Gradient(flow, PETSC_FALSE, Y, G);
}

static PetscErrorCode HelicityGradient(PETSC_UNUSED TS ts, Vec Y, Vec G, void *flow)
{
  return Gradient(flow, PETSC_TRUE, Y, G);
}

static PetscErrorCode Energy(TS ts, Vec Y, PetscReal *value, void *flow)
{
  return HomogeneousValue(ts, Y, EnergyGradient, 2, flow, value);
}

static PetscErrorCode Helicity(TS ts, Vec Y, PetscReal *value, void *flow)
{
  return HomogeneousValue(ts, Y, HelicityGradient, 2, flow, value);
}

typedef enum { LOST_ENERGY, LOST_HELICITY, SQUARE_DIVERGENCE } Density;

/* Adds the integral of a density over the box to the value. */
static PetscErrorCode AddIntegral(const Flow *flow, Density density, Vec Y, PetscReal *value)
{
  Sum       sum = {0, 0};
  PetscReal total;
  ModeMap   map;

  PetscFunctionBeginUser;
  PetscCall(ModeMapOpen(Y, NULL, &map));
  for (PetscInt m = 0; m < flow->fourier->modes; m++) {
    const FourierMode  *mode = &flow->fourier->mode[m];
    const PetscComplex *y    = &map.in[m * (ptrdiff_t)flow->fields];

    if (density == LOST_ENERGY) SumAdd(&sum, mode->weight * PetscRealPartComplex(y[LOSSES]));
    else if (density == LOST_HELICITY) SumAdd(&sum, mode->weight * PetscImaginaryPartComplex(y[LOSSES]));
    else SumAdd(&sum, mode->weight * RealProduct(Along(mode, y), Along(mode, y)));
  }
  PetscCall(ModeMapClose(&map));
  PetscCall(SumOverRanks(PetscObjectComm((PetscObject)Y), sum, &total));
  *value += BOX_VOLUME * total;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode EnergyBudget(TS ts, Vec Y, PetscReal *value, void *flow)
{
  PetscFunctionBeginUser;
  PetscCall(Energy(ts, Y, value, flow));
  PetscCall(AddIntegral(flow, LOST_ENERGY, Y, value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode HelicityBudget(TS ts, Vec Y, PetscReal *value, void *flow)
{
  PetscFunctionBeginUser;
  PetscCall(Helicity(ts, Y, value, flow));
  PetscCall(AddIntegral(flow, LOST_HELICITY, Y, value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Its root mean square. */
static PetscErrorCode Divergence(PETSC_UNUSED TS ts, Vec Y, PetscReal *value, void *flow)
{
  PetscFunctionBeginUser;
  *value = 0;
  PetscCall(AddIntegral(flow, SQUARE_DIVERGENCE, Y, value));
  *value = PetscSqrtReal(*value / BOX_VOLUME);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The viscous term, for `exprk` and for the preconditioner of `cpg`. */
static PetscErrorCode SetLinearPart(const Model *model, TS ts)
{
  const Flow *flow = model->data;
  PetscInt    first, end;
  Mat         L;

  PetscFunctionBeginUser;
  PetscCall(VecGetOwnershipRange(model->state, &first, &end));
  PetscCall(
      MatCreateAIJ(model->comm, end - first, end - first, PETSC_DETERMINE, PETSC_DETERMINE, 1, NULL, 0, NULL, &L));
  for (PetscInt row = first; row < end; row++) {
    const PetscInt  entry = (row - first) / 2; /* of the complex numbers */
    const PetscReal rate  = flow->viscosity * Square(&flow->fourier->mode[entry / flow->fields]);

    PetscCall(MatSetValue(L, row, row, entry % flow->fields == LOSSES ? 0 : -rate, INSERT_VALUES));
  }
  PetscCall(MatAssemblyBegin(L, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(L, MAT_FINAL_ASSEMBLY));
  PetscCall(SeicheTSSetLinearPart(ts, L, NULL, NULL));
  PetscCall(MatDestroy(&L));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FlowConnect(Model *model, TS ts)
{
  Flow                     *flow    = model->data;
  const char *const         names[] = {"energy", "helicity"};
  const SeicheInvariantKind kind    = flow->viscosity > 0 ? SEICHE_BUDGETED : SEICHE_CONSERVED;

  PetscFunctionBeginUser;
  PetscCall(TSSetRHSFunction(ts, NULL, RightHandSide, model));
  PetscCall(SeicheTSSetAutonomous(ts, PETSC_TRUE));
  PetscCall(SetShellJacobian(model, ts, Linearise, JacobianMult));
  PetscCall(SeicheTSAddInvariant(ts, names[0], kind, Energy, EnergyGradient, flow));
  PetscCall(SeicheTSAddInvariant(ts, names[1], kind, Helicity, HelicityGradient, flow));
  PetscCall(SeicheTSSetAuxiliaryRHS(ts, 2, names, AuxiliaryRHS, model));
  PetscCall(SeicheTSAddInvariant(ts, "divergence", SEICHE_OBSERVED, Divergence, NULL, flow));
  PetscCall(SeicheTSSetInvariantScale(ts, "divergence", 1));
  if (flow->viscosity == 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SeicheTSAddInvariant(ts, "energy_budget", SEICHE_OBSERVED, EnergyBudget, NULL, flow));
  PetscCall(SeicheTSAddInvariant(ts, "helicity_budget", SEICHE_OBSERVED, HelicityBudget, NULL, flow));
  PetscCall(SetLinearPart(model, ts));
  PetscFunctionReturn(PETSC_SUCCESS);
}
