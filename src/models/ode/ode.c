#include "models/ode/ode.h"

/* What the callbacks of one invariant need. */
typedef struct {
  const Ode          *ode;
  const OdeInvariant *invariant;
} Functional;

typedef struct {
  Ode        ode;
  Functional functionals[ODE_MAX_INVARIANTS];
  PetscInt   rows;    /* of this rank: all or none */
  PetscReal *initial; /* on every rank */
  PetscReal *matrix, *work;
} System;

static PetscErrorCode RightHandSide(PETSC_UNUSED TS ts, PetscReal t, Vec Y, Vec F, void *ctx)
{
  Model             *model  = ctx;
  const System      *system = model->data;
  const PetscScalar *y;
  PetscScalar       *f;

  PetscFunctionBeginUser;
  model->rhs_evaluations++;
  PetscCall(VecGetArrayRead(Y, &y));
  PetscCall(VecGetArrayWrite(F, &f));
  PetscCall(PetscArrayzero(f, system->rows));
  if (system->rows) system->ode.rhs(&system->ode, t, y, f);
  PetscCall(VecRestoreArrayWrite(F, &f));
  PetscCall(VecRestoreArrayRead(Y, &y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Central differences. A component near zero is moved by a fraction of the largest. */
static void DifferenceJacobian(const System *system, PetscReal t, const PetscReal y[], PetscReal J[])
{
  const Ode     *ode = &system->ode;
  const PetscInt n   = ode->size;
  PetscReal     *z = system->work, *above = z + n, *below = above + n, largest = 0;

  for (PetscInt j = 0; j < n; j++) largest = PetscMax(largest, PetscAbsReal(z[j] = y[j]));
  for (PetscInt j = 0; j < n; j++) {
    const PetscReal size = largest > 0 ? PetscMax(PetscAbsReal(y[j]), largest / 100) : 1;
    const PetscReal h    = PetscCbrtReal(PETSC_MACHINE_EPSILON) * size;

    for (PetscInt i = 0; i < n; i++) above[i] = below[i] = 0;
    z[j] = y[j] + h;
    ode->rhs(ode, t, z, above);
    z[j] = y[j] - h;
    ode->rhs(ode, t, z, below);
    z[j] = y[j];
    for (PetscInt i = 0; i < n; i++) J[i * n + j] = (above[i] - below[i]) / (2 * h);
  }
}

/* Copies system->matrix to A: all of it, or only the diagonal and what is not zero. */
static PetscErrorCode FillMatrix(const System *system, PetscBool keep_zeros, Mat A)
{
  PetscFunctionBeginUser;
  for (PetscInt i = 0; i < system->rows; i++)
    for (PetscInt j = 0; j < system->rows; j++) {
      const PetscReal entry = system->matrix[i * system->rows + j];

      if (keep_zeros || i == j || entry != 0) PetscCall(MatSetValue(A, i, j, entry, INSERT_VALUES));
    }
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateMatrix(const Model *model, PetscBool keep_zeros, Mat *A)
{
  const System  *system = model->data;
  const PetscInt rows = system->rows, n = system->ode.size;

  PetscFunctionBeginUser;
  PetscCall(MatCreateAIJ(model->comm, rows, rows, n, n, rows, NULL, 0, NULL, A));
  PetscCall(FillMatrix(system, keep_zeros, *A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Jacobian(PETSC_UNUSED TS ts, PetscReal t, Vec Y, Mat A, Mat P, void *ctx)
{
  const System      *system = ctx;
  const PetscScalar *y;

  PetscFunctionBeginUser;
  PetscCall(PetscArrayzero(system->matrix, system->rows * system->rows));
  PetscCall(VecGetArrayRead(Y, &y));
  if (system->rows && system->ode.jacobian) system->ode.jacobian(&system->ode, t, y, system->matrix);
  else if (system->rows) DifferenceJacobian(system, t, y, system->matrix);
  PetscCall(VecRestoreArrayRead(Y, &y));
  PetscCall(FillMatrix(system, PETSC_TRUE, P));
  if (A != P) { /* -snes_mf_operator */
    PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
    PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Value(TS ts, Vec Y, PetscReal *value, void *ctx)
{
  const Functional  *functional = ctx;
  const PetscScalar *y;
  PetscInt           rows;

  PetscFunctionBeginUser;
  PetscCall(VecGetLocalSize(Y, &rows));
  PetscCall(VecGetArrayRead(Y, &y));
  if (rows) *value = functional->invariant->value(functional->ode, y);
  PetscCall(VecRestoreArrayRead(Y, &y));
  PetscCallMPI(MPI_Bcast(value, 1, MPIU_REAL, 0, PetscObjectComm((PetscObject)ts)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Gradient(PETSC_UNUSED TS ts, Vec Y, Vec G, void *ctx)
{
  const Functional  *functional = ctx;
  const PetscScalar *y;
  PetscScalar       *g;
  PetscInt           rows;

  PetscFunctionBeginUser;
  PetscCall(VecGetLocalSize(Y, &rows));
  PetscCall(VecGetArrayRead(Y, &y));
  PetscCall(VecGetArrayWrite(G, &g));
  PetscCall(PetscArrayzero(g, rows));
  if (rows) functional->invariant->gradient(functional->ode, y, g);
  PetscCall(VecRestoreArrayWrite(G, &g));
  PetscCall(VecRestoreArrayRead(Y, &y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Transform(PETSC_UNUSED TS ts, Vec Y, Vec Xi, void *ctx)
{
  const System      *system = ctx;
  const PetscScalar *y;
  PetscScalar       *xi;

  PetscFunctionBeginUser;
  PetscCall(VecGetArrayRead(Y, &y));
  PetscCall(VecGetArrayWrite(Xi, &xi));
  PetscCall(PetscArrayzero(xi, system->rows));
  if (system->rows) system->ode.transformation.forward(&system->ode, y, xi);
  PetscCall(VecRestoreArrayWrite(Xi, &xi));
  PetscCall(VecRestoreArrayRead(Y, &y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TransformRate(PETSC_UNUSED TS ts, Vec Y, Vec F, Vec Rate, void *ctx)
{
  const System      *system = ctx;
  const PetscScalar *y, *f;
  PetscScalar       *rate;

  PetscFunctionBeginUser;
  PetscCall(VecGetArrayRead(Y, &y));
  PetscCall(VecGetArrayRead(F, &f));
  PetscCall(VecGetArrayWrite(Rate, &rate));
  PetscCall(PetscArrayzero(rate, system->rows));
  if (system->rows) system->ode.transformation.rate(&system->ode, y, f, rate);
  PetscCall(VecRestoreArrayWrite(Rate, &rate));
  PetscCall(VecRestoreArrayRead(F, &f));
  PetscCall(VecRestoreArrayRead(Y, &y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Invert(PETSC_UNUSED TS ts, Vec Xi, Vec Y, PetscBool *found, void *ctx)
{
  const System      *system = ctx;
  const PetscScalar *xi;
  PetscScalar       *y;

  PetscFunctionBeginUser;
  PetscCall(VecGetArrayRead(Xi, &xi));
  PetscCall(VecGetArray(Y, &y));
  if (system->rows) *found = system->ode.transformation.inverse(&system->ode, xi, y);
  PetscCall(VecRestoreArray(Y, &y));
  PetscCall(VecRestoreArrayRead(Xi, &xi));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ConnectMatrices(Model *model, TS ts)
{
  System *system = model->data;
  Mat     J, L;

  PetscFunctionBeginUser;
  PetscCall(PetscArrayzero(system->matrix, system->rows * system->rows));
  PetscCall(CreateMatrix(model, PETSC_TRUE, &J));
  PetscCall(TSSetRHSJacobian(ts, J, J, Jacobian, system));
  PetscCall(MatDestroy(&J));
  if (!system->ode.linear_part) PetscFunctionReturn(PETSC_SUCCESS);
  if (system->rows) system->ode.linear_part(&system->ode, system->matrix);
  PetscCall(CreateMatrix(model, PETSC_FALSE, &L));
  PetscCall(SeicheTSSetLinearPart(ts, L, NULL, NULL));
  PetscCall(MatDestroy(&L));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Connect(Model *model, TS ts)
{
  System *system = model->data;
  Ode    *ode    = &system->ode;

  PetscFunctionBeginUser;
  PetscCall(TSSetRHSFunction(ts, NULL, RightHandSide, model));
  PetscCall(ConnectMatrices(model, ts));
  for (PetscInt i = 0; i < ODE_MAX_INVARIANTS && ode->invariants[i].name; i++) {
    const OdeInvariant *invariant = &ode->invariants[i];

    system->functionals[i] = (Functional){ode, invariant};
    PetscCall(SeicheTSAddInvariant(ts, invariant->name, invariant->kind, Value, invariant->gradient ? Gradient : NULL,
                                   &system->functionals[i]));
    PetscCall(SeicheTSSetInvariantScale(ts, invariant->name, invariant->scale));
  }
  if (ode->transformation.forward) PetscCall(SeicheTSSetTransformation(ts, Transform, TransformRate, Invert, system));
  if (ode->connect) PetscCall(ode->connect(ode, ts));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CopyState(Model *model, PETSC_UNUSED const Variable *variable, Vec state, PetscReal block[])
{
  const System      *system = model->data;
  const PetscScalar *y;

  PetscFunctionBeginUser;
  PetscCall(VecGetArrayRead(state, &y));
  PetscCall(PetscArraycpy(block, y, system->rows));
  PetscCall(VecRestoreArrayRead(state, &y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Build(Model *model)
{
  const System *system = model->data;
  const Ode    *ode    = &system->ode;
  PetscScalar  *y;

  PetscFunctionBeginUser;
  PetscCall(VecCreate(model->comm, &model->state));
  PetscCall(VecSetSizes(model->state, system->rows, ode->size));
  PetscCall(VecSetType(model->state, VECSTANDARD));
  PetscCall(VecGetArrayWrite(model->state, &y));
  PetscCall(PetscArraycpy(y, system->initial, system->rows));
  PetscCall(VecRestoreArrayWrite(model->state, &y));

  model->step             = ode->step;
  model->exponential_step = ode->exponential_step;
  model->explicit_step    = ode->explicit_step;

  for (PetscInt i = 0; i < ode->size; i++) system->work[i] = (PetscReal)i;
  PetscCall(ModelAddAxis(model, (Label){.name = "component", .long_name = "index in the state", .units = "1"},
                         ode->size, system->work));
  const Variable state = {.label   = {.name = "state", .long_name = ode->components, .units = "1"},
                          .kind    = VARIABLE_RECORD,
                          .dim     = 1,
                          .axes    = {"component"},
                          .count   = {system->rows},
                          .compute = CopyState};
  PetscCall(ModelAddVariable(model, &state));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode View(Model *model, PetscViewer viewer)
{
  const Ode *ode = &((System *)model->data)->ode;

  PetscFunctionBeginUser;
  PetscCall(PetscViewerASCIIPrintf(viewer, "%" PetscInt_FMT " unknowns: %s\n", ode->size, ode->components));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(Model *model)
{
  System *system = model->data;

  PetscFunctionBeginUser;
  PetscCall(PetscFree3(system->initial, system->matrix, system->work));
  PetscCall(PetscFree(model->data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadParameters(Model *model, OdeParameter parameters[])
{
  PetscInt count = 0;

  PetscFunctionBeginUser;
  while (count < ODE_MAX_PARAMETERS && parameters[count].option) count++;
  if (!count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscOptionsBegin(model->comm, NULL, "Parameters of the case", NULL);
  for (OdeParameter *p = parameters; p < parameters + count; p++)
    PetscCall(PetscOptionsReal(p->option, p->help, NULL, p->value, &p->value, NULL));
  PetscOptionsEnd();
  for (const OdeParameter *p = parameters; p < parameters + count; p++) {
    PetscCheck(p->value >= p->lower && p->value <= p->upper, model->comm, PETSC_ERR_USER_INPUT,
               "%s is %g; give a number from %g to %g", p->option, (double)p->value, (double)p->lower,
               (double)p->upper);
    PetscCall(ModelAddSetting(model, p->option, "%.17g", (double)p->value));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadInitialState(const Model *model, System *system)
{
  const Ode *ode   = &system->ode;
  PetscInt   count = ode->size + 1; /* so that too many show */
  PetscBool  given = PETSC_FALSE;

  PetscFunctionBeginUser;
  if (ode->initial) PetscCall(PetscArraycpy(system->initial, ode->initial, ode->size));
  else ode->start(ode, system->initial);
  PetscOptionsBegin(model->comm, NULL, "Initial state of the case", NULL);
  PetscCall(PetscOptionsRealArray("-initial_state", ode->components, NULL, system->initial, &count, &given));
  PetscOptionsEnd();
  if (!given) PetscFunctionReturn(PETSC_SUCCESS);
  PetscBool valid = count == ode->size;
  for (PetscInt i = 0; i < count; i++) valid = valid && !PetscIsInfOrNanReal(system->initial[i]);
  PetscCheck(valid, model->comm, PETSC_ERR_USER_INPUT,
             "-initial_state of case %s takes %" PetscInt_FMT " finite numbers, with commas between: %s", model->name,
             ode->size, ode->components);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode OdeDescribe(Model *model, const Ode *ode)
{
  System     *system;
  PetscMPIInt rank;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(model->comm, &rank));
  PetscCall(PetscNew(&system));
  model->data     = system;
  model->ops      = (ModelOps){.build = Build, .connect = Connect, .view = View, .destroy = Destroy};
  model->fields   = ode->size;
  model->end_time = ode->end_time;
  model->method   = ode->method;
  system->ode     = *ode;
  system->rows    = rank ? 0 : ode->size;
  PetscCall(PetscCalloc3(ode->size + 1, &system->initial, system->rows * system->rows, &system->matrix, 3 * ode->size,
                         &system->work));
  PetscCall(ReadParameters(model, system->ode.parameters));
  PetscCall(ReadInitialState(model, system));
  system->ode.initial = system->initial;
  PetscFunctionReturn(PETSC_SUCCESS);
}
