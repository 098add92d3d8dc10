/* Predators x and prey y: x' = -mu x (1 - y), y' = y (1 - x), with H = x - log x + mu (y - log y) (Shadwick, Bowman and
   Morrison 1999, section 4). `cons` works with the two terms of H, less their least values. */
#include "cases/case.h"
#include "models/ode/ode.h"

static PetscReal Mu(const Ode *ode)
{
  return ode->parameters[0].value;
}

static void RightHandSide(const Ode *ode, PETSC_UNUSED PetscReal t, const PetscReal y[], PetscReal f[])
{
  f[0] = -Mu(ode) * y[0] * (1 - y[1]);
  f[1] = y[1] * (1 - y[0]);
}

static void Jacobian(const Ode *ode, PETSC_UNUSED PetscReal t, const PetscReal y[], PetscReal J[])
{
  J[0] = -Mu(ode) * (1 - y[1]);
  J[1] = Mu(ode) * y[0];
  J[2] = -y[1];
  J[3] = 1 - y[0];
}

static PetscReal Energy(const Ode *ode, const PetscReal y[])
{
  return y[0] - PetscLogReal(y[0]) + Mu(ode) * (y[1] - PetscLogReal(y[1]));
}

static void EnergyGradient(const Ode *ode, const PetscReal y[], PetscReal g[])
{
  g[0] = 1 - 1 / y[0];
  g[1] = Mu(ode) * (1 - 1 / y[1]);
}

static void Transform(PETSC_UNUSED const Ode *ode, const PetscReal y[], PetscReal xi[])
{
  for (int i = 0; i < 2; i++) xi[i] = (y[i] - 1) - PetscLogReal(y[i]);
}

static void Rate(PETSC_UNUSED const Ode *ode, const PetscReal y[], const PetscReal f[], PetscReal rate[])
{
  for (int i = 0; i < 2; i++) rate[i] = (y[i] - 1) * (f[i] / y[i]);
}

/* Solves x - 1 - log x = xi on one side of 1. In s = log x the left side is convex, so Newton's method cannot fail. */
static PetscReal Population(PetscReal xi, PetscBool above_one)
{
  PetscReal s      = above_one ? PetscMin(PetscSqrtReal(2 * xi), PetscLogReal(2 + 2 * xi)) : -PetscSqrtReal(2 * xi),
            change = s;

  while (PetscAbsReal(change) > 1e-9 * PetscAbsReal(s) + 4 * PETSC_MACHINE_EPSILON) {
    const PetscReal slope = expm1(s);

    change = (slope - s - xi) / slope;
    s -= change;
  }
  return PetscExpReal(s);
}

static PetscBool Invert(PETSC_UNUSED const Ode *ode, const PetscReal xi[], PetscReal y[])
{
  for (int i = 0; i < 2; i++) {
    if (!(xi[i] >= -PetscSqr(PETSC_MACHINE_EPSILON))) return PETSC_FALSE;
    y[i] = Population(PetscMax(xi[i], 0), y[i] > 1);
  }
  return y[0] > 0 && y[1] > 0;
}

static PetscErrorCode Connect(Ode *ode, TS ts)
{
  PetscFunctionBeginUser;
  PetscCheck(ode->initial[0] > 0 && ode->initial[1] > 0, PetscObjectComm((PetscObject)ts), PETSC_ERR_USER_INPUT,
             "-initial_state has a population that is not positive, where the energy has no value; give x, y > 0");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Describe(Model *model)
{
  const PetscReal initial[] = {1, 0.4};

  const Ode ode = {
      .size           = 2,
      .components     = "x, y",
      .initial        = initial,
      .rhs            = RightHandSide,
      .jacobian       = Jacobian,
      .transformation = {Transform, Rate, Invert},
      .connect        = Connect,
      .parameters     = {{"-lotka_volterra_mu", "Death rate of the predators", 1.5, 1e-6, 1e6}},
      .invariants     = {{"energy", SEICHE_CONSERVED, Energy, EnergyGradient, 0}},
      .method         = "-ts_type cons -ts_cons_type pc",
      .end_time       = 200,
      .step           = 0.02,
  };

  return OdeDescribe(model, &ode);
}

const Case lotka_volterra_case = {"lotka_volterra", "predators and prey on a closed orbit", Describe};
