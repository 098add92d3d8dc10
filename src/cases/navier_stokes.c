/* Helical flows in a periodic box. An Arnold-Beltrami-Childress flow of wavenumber k has omega = k u, so on its own it
   only decays, as exp(-k^2 t / Re). Two of different k stir each other. */
#include "cases/case.h"
#include "models/navier_stokes/navier_stokes.h"

static void AddBeltrami(PetscReal k, const PetscReal amplitude[3], PetscReal phase, const PetscReal x[3],
                        PetscReal u[3])
{
  for (int d = 0; d < 3; d++) {
    u[(d + 1) % 3] += amplitude[d] * PetscSinReal(k * x[d] + phase);
    u[(d + 2) % 3] += amplitude[d] * PetscCosReal(k * x[d] + phase);
  }
}

static void Abc(const PetscReal x[3], PetscReal u[3])
{
  u[0] = u[1] = u[2] = 0;
  AddBeltrami(1, (PetscReal[]){1, 1, 1}, 0, x, u);
}

static void Helical(const PetscReal x[3], PetscReal u[3])
{
  Abc(x, u);
  AddBeltrami(2, (PetscReal[]){0.6, 0.5, 0.4}, 1, x, u);
}

static PetscErrorCode Describe(Model *model)
{
  static const char *const names[] = {"helical", "abc"};
  PetscInt                 flow    = 0;

  PetscFunctionBeginUser;
  PetscOptionsBegin(model->comm, NULL, "Initial state of the case", NULL);
  PetscCall(
      PetscOptionsEList("-ns_flow", "Two ABC flows that interact, or one", NULL, names, 2, names[0], &flow, NULL));
  PetscOptionsEnd();
  PetscCall(ModelAddSetting(model, "-ns_flow", "%s", names[flow]));
  PetscCall(NavierStokesDescribe(model, flow ? Abc : Helical));
  model->end_time = 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

const Case navier_stokes_case = {"navier_stokes", "incompressible helical flow in a periodic box", Describe};
