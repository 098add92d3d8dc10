/* Burgers' equation u_t + (u^2 / 2)_x = 0 from u = 1 + sin(2 pi x) / 2. A shock forms at t = 1 / pi, at x = 1/2 + t. */
#include "cases/case.h"
#include "models/conservation_law/conservation_law.h"

static void Flux(const PetscReal u[], PetscReal f[])
{
  f[0] = u[0] * u[0] / 2;
}

static void Jacobian(const PetscReal u[], FluxJacobian df)
{
  df[0][0] = u[0];
}

static PetscReal Speed(const PetscReal u[])
{
  return PetscAbsReal(u[0]);
}

static void Initial(PetscReal x, PetscReal width, PetscReal u[])
{
  u[0] = 1 + PetscSinReal(2 * PETSC_PI * x) / 2 * PetscSinReal(PETSC_PI * width) / (PETSC_PI * width);
}

static const Component components[] = {{{"u", "velocity", .units = "1"}, .total = "mass"}};

static const ConservationLaw law = {
    .fields       = 1,
    .components   = components,
    .flux         = Flux,
    .jacobian     = Jacobian,
    .speed        = Speed,
    .length       = 1,
    .length_units = "1",
    .cells        = 1024,
    .top_speed    = 1.5,
    .initial      = Initial,
};

static PetscErrorCode Describe(Model *model)
{
  model->end_time = 0.5;
  return ConservationLawDescribe(model, &law);
}

const Case burgers_case = {"burgers", "Burgers' equation: a sine wave steepens into a shock", Describe};
