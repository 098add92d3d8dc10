/* A gas of uniform entropy in a supersonic stream, whose uneven speed piles it up into shocks. */
#include "cases/case.h"
#include "models/compressible/compressible.h"

/* The speed of sound is 1 where the density is. */
static void Initial(const Gas *gas, PetscReal mach, const PetscReal at[2], PetscReal state[])
{
  const PetscReal x = 2 * PETSC_PI * at[0], y = 2 * PETSC_PI * at[1],
                  density    = 1 + 0.2 * PetscCosReal(x) * PetscCosReal(y);
  const PetscReal velocity[] = {mach * (0.7 + 0.3 * PetscSinReal(x) * PetscCosReal(y)),
                                gas->dim == 2 ? mach * (0.2 + 0.2 * PetscSinReal(x + y)) : 0};

  GasToState(gas, density, velocity, PetscPowReal(density, HEAT_RATIO - 1) / HEAT_RATIO, state);
}

static PetscErrorCode Describe(Model *model)
{
  model->end_time = 0.5;
  return CompressibleDescribe(model, (GasProblem){.cells = {128, 1}, .reynolds = 100, .mach = 2, .initial = Initial});
}

const Case compressible_case = {"compressible", "compressible Navier-Stokes from a supersonic start, 1-D or (-ny) 2-D",
                                Describe};
