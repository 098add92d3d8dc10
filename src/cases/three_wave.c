/* Three Fourier modes of the two-dimensional Euler equations (Shadwick, Bowman and Morrison 1999, section 2). */
#include "cases/case.h"
#include "models/ode/ode.h"

static const PetscReal coupling[] = {1, 1, -2}, k_squared[] = {3, 9, 6};

static void RightHandSide(PETSC_UNUSED const Ode *ode, PETSC_UNUSED PetscReal t, const PetscReal y[], PetscReal f[])
{
  for (int i = 0; i < 3; i++) f[i] = coupling[i] * y[(i + 1) % 3] * y[(i + 2) % 3];
}

static void Jacobian(PETSC_UNUSED const Ode *ode, PETSC_UNUSED PetscReal t, const PetscReal y[], PetscReal J[])
{
  for (int i = 0; i < 3; i++)
    for (int j = 0; j < 3; j++)
      if (j != i) J[3 * i + j] = coupling[i] * y[3 - i - j];
}

static PetscReal Energy(PETSC_UNUSED const Ode *ode, const PetscReal y[])
{
  return (y[0] * y[0] + y[1] * y[1] + y[2] * y[2]) / 2;
}

static void EnergyGradient(PETSC_UNUSED const Ode *ode, const PetscReal y[], PetscReal g[])
{
  for (int i = 0; i < 3; i++) g[i] = y[i];
}

static PetscReal Enstrophy(PETSC_UNUSED const Ode *ode, const PetscReal y[])
{
  return (k_squared[0] * y[0] * y[0] + k_squared[1] * y[1] * y[1] + k_squared[2] * y[2] * y[2]) / 2;
}

static void EnstrophyGradient(PETSC_UNUSED const Ode *ode, const PetscReal y[], PetscReal g[])
{
  for (int i = 0; i < 3; i++) g[i] = k_squared[i] * y[i];
}

static PetscErrorCode Describe(Model *model)
{
  const PetscReal initial[] = {PetscSqrtReal(1.5), 0, PetscSqrtReal(1.5)};

  const Ode ode = {
      .size       = 3,
      .components = "psi_K, psi_P, psi_Q",
      .initial    = initial,
      .rhs        = RightHandSide,
      .jacobian   = Jacobian,
      .invariants = {{"energy", SEICHE_CONSERVED, Energy, EnergyGradient, 0},
                     {"enstrophy", SEICHE_CONSERVED, Enstrophy, EnstrophyGradient, 0}},
      .method     = "-ts_type cons -ts_cons_type pc",
      .end_time   = 200,
      .step       = 0.05,
  };

  return OdeDescribe(model, &ode);
}

const Case three_wave_case = {"three_wave", "three interacting modes that keep energy and enstrophy", Describe};
