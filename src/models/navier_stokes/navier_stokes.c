/* The incompressible model: its options, initial state, steps and output. The equations are in flow.c. */
#include "models/navier_stokes/flow.h"

/* Fills flow->work.u, and gives the largest number of cells that the flow crosses in unit time. */
static PetscReal SampleVelocity(const Flow *flow)
{
  const Fourier *fourier = flow->fourier;
  PetscReal      fastest = 0;

  for (PetscInt i = 0; i < fourier->size; i++) {
    PetscReal x[3], u[3], rate = 0;
    PetscInt  rest = i;

    for (int d = 0; d < 3; rest /= fourier->count[2 - d], d++)
      x[d] = 2 * PETSC_PI * (PetscReal)(fourier->start[2 - d] + rest % fourier->count[2 - d]) /
             (PetscReal)fourier->points[d];
    flow->initial(x, u);
    for (int d = 0; d < 3; d++) {
      flow->work.u[d][i] = u[d];
      rate += PetscAbsReal(u[d]) * (PetscReal)fourier->points[d] / (2 * PETSC_PI);
    }
    fastest = PetscMax(fastest, rate);
  }
  return fastest;
}

static PetscErrorCode Output(Model *model, const Variable *variable, Vec state, PetscReal block[])
{
  ModeMap map;

  PetscFunctionBeginUser;
  PetscCall(ModeMapOpen(state, NULL, &map));
  PetscCall(FlowComponent(model->data, map.in, variable->component, block));
  PetscCall(ModeMapClose(&map));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Build(Model *model)
{
  static const Label labels[] = {{.name = "u", .long_name = "velocity along x", .units = "1"},
                                 {.name = "v", .long_name = "velocity along y", .units = "1"},
                                 {.name = "w", .long_name = "velocity along z", .units = "1"}};
  Flow              *flow     = model->data;
  PetscReal          decay    = 0; /* the fastest */
  ModeMap            map;

  PetscFunctionBeginUser;
  PetscCall(SpectralBuild(model, flow->fields, 0, 2 * PETSC_PI, &flow->fourier));
  PetscCall(PetscMalloc1(flow->fourier->modes, &flow->component));
  PetscCall(PointFieldsCreate(flow->fourier->size, &flow->work));
  PetscReal fastest = SampleVelocity(flow);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &fastest, 1, MPIU_REAL, MPIU_MAX, model->comm));
  PetscCall(ModeMapOpen(NULL, model->state, &map));
  PetscCall(PetscArrayzero(map.out, flow->fourier->modes * (size_t)flow->fields));
  PetscCall(FlowProject(flow, map.out));
  PetscCall(ModeMapClose(&map));

  for (PetscInt d = 0; d < 3; d++) {
    PetscCall(SpectralAddVariable(model, flow->fourier, labels[d], Output, d));
    decay += flow->viscosity * PetscSqr((PetscReal)flow->fourier->largest[d]);
  }
  model->cfl_step      = 1 / fastest;
  model->step          = model->cfl_step;
  model->explicit_step = 1 / (2 * fastest + decay);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode View(Model *model, PetscViewer viewer)
{
  const Flow *flow = model->data;

  PetscFunctionBeginUser;
  PetscCall(SpectralView(model, viewer));
  PetscCall(PetscViewerASCIIPrintf(viewer, "viscosity %g\n", (double)flow->viscosity));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(Model *model)
{
  Flow *flow = model->data;

  PetscFunctionBeginUser;
  PetscCall(PetscFree(flow->component));
  PetscCall(PetscFree(flow->work.u[0]));
  PetscCall(PetscFree(flow->base.u[0]));
  PetscCall(VecDestroy(&flow->base_state));
  PetscCall(FourierDestroy(&flow->fourier));
  PetscCall(PetscFree(model->data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode NavierStokesDescribe(Model *model, VelocityFn *initial)
{
  const PetscInt points[] = {32, 32, 32};
  PetscReal      reynolds = 0;
  Flow          *flow;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&flow));
  model->data = flow;
  model->ops  = (ModelOps){.build = Build, .connect = FlowConnect, .view = View, .destroy = Destroy};
  PetscOptionsBegin(model->comm, NULL, "Incompressible flow", NULL);
  PetscCall(PetscOptionsReal("-reynolds", "One over the viscosity; 0 for none", NULL, reynolds, &reynolds, NULL));
  PetscOptionsEnd();
  PetscCheck(reynolds == 0 || (reynolds >= 1e-6 && reynolds <= PETSC_MAX_REAL), model->comm, PETSC_ERR_USER_INPUT,
             "-reynolds is %g; give a finite number of at least 1e-6, or 0 for inviscid flow", (double)reynolds);
  PetscCall(ModelAddSetting(model, "-reynolds", "%.17g", (double)reynolds));
  PetscCall(ModelCellsFromOptions(model, 3, points, 7, NULL));
  flow->initial         = initial;
  flow->viscosity       = reynolds > 0 ? 1 / reynolds : 0;
  flow->fields          = reynolds > 0 ? LOSSES + 1 : 3;
  model->fields         = 1; /* three velocities on a third of the modes */
  model->bytes_per_cell = 120;
  model->method         = "-ts_type cpg";
  PetscFunctionReturn(PETSC_SUCCESS);
}
