/* An ideal gas with p = rho T, and its fluxes. The state of a cell is rho, the momentum, and the total energy. */
#ifndef SEICHE_GAS_H
#define SEICHE_GAS_H

#include "models/volumes/volumes.h"

#define HEAT_RATIO 1.4
#define PRANDTL    0.72

typedef struct {
  PetscInt         dim;
  PetscReal        viscosity;
  const PetscReal *spacing;
} Gas;

/* The record of a cell. */
typedef struct {
  PetscReal density, velocity[2], coldness; /* coldness is 1 / T */
  PetscReal log_density, log_coldness;
} Primitive;

Primitive GasFromState(const Gas *gas, const PetscReal state[]);
void      GasToState(const Gas *gas, PetscReal density, const PetscReal velocity[2], PetscReal temperature,
                     PetscReal state[]);

/* The entropy per unit mass, s = log(T) / (gamma - 1) - log(rho). */
PetscReal SpecificEntropy(Primitive p);

/* The entropy variables w are the derivatives of rho s by the state, and determine it. */
void      GasToEntropyVariables(const Gas *gas, Primitive p, PetscReal w[]);
Primitive GasFromEntropyVariables(const Gas *gas, const PetscReal w[]);

/* The stencil holds the cells before and after the face; then, in 2-D, the two beside the first and the two beside the
   second, low side first. */
void GasFlux(const Gas *gas, PetscInt direction, const Primitive *const cells[], PetscReal flux[]);

#endif
