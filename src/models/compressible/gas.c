/* Summed over a periodic grid, the inviscid flux makes no entropy and the viscous flux destroys none, whatever the
   cells hold. */
#include "models/compressible/gas.h"

static PetscReal Kinetic(const PetscReal velocity[2])
{
  return (velocity[0] * velocity[0] + velocity[1] * velocity[1]) / 2;
}

Primitive GasFromState(const Gas *gas, const PetscReal state[])
{
  Primitive p = {.density = state[0], .velocity = {state[1] / state[0], gas->dim == 2 ? state[2] / state[0] : 0}};

  p.coldness     = 1 / ((HEAT_RATIO - 1) * (state[gas->dim + 1] / state[0] - Kinetic(p.velocity)));
  p.log_density  = PetscLogReal(p.density);
  p.log_coldness = PetscLogReal(p.coldness);
  return p;
}

void GasToState(const Gas *gas, PetscReal density, const PetscReal velocity[2], PetscReal temperature,
                PetscReal state[])
{
  state[0] = density;
  for (PetscInt d = 0; d < gas->dim; d++) state[1 + d] = density * velocity[d];
  state[gas->dim + 1] = density * (temperature / (HEAT_RATIO - 1) + Kinetic(velocity));
}

PetscReal SpecificEntropy(Primitive p)
{
  return -p.log_coldness / (HEAT_RATIO - 1) - p.log_density;
}

void GasToEntropyVariables(const Gas *gas, Primitive p, PetscReal w[])
{
  w[0] = SpecificEntropy(p) - HEAT_RATIO / (HEAT_RATIO - 1) + p.coldness * Kinetic(p.velocity);
  w[1] = -p.coldness * p.velocity[0];
  if (gas->dim == 2) w[2] = -p.coldness * p.velocity[1];
  w[gas->dim + 1] = p.coldness;
}

Primitive GasFromEntropyVariables(const Gas *gas, const PetscReal w[])
{
  const PetscReal coldness = w[gas->dim + 1];
  Primitive       p = {.velocity = {-w[1] / coldness, gas->dim == 2 ? -w[2] / coldness : 0}, .coldness = coldness};

  p.log_coldness = PetscLogReal(coldness);
  p.log_density  = coldness * Kinetic(p.velocity) - w[0] - (HEAT_RATIO + p.log_coldness) / (HEAT_RATIO - 1);
  p.density      = PetscExpReal(p.log_density);
  return p;
}

/* (a - b) / (log a - log b), by a series where that cancels (Ismail and Roe 2009). */
static PetscReal LogarithmicMean(PetscReal a, PetscReal b, PetscReal log_a, PetscReal log_b)
{
  const PetscReal z = PetscSqr((a - b) / (a + b));

  if (z > 4e-3) return (a - b) / (log_a - log_b);
  return (a + b) / 2 / (1 + z * (1. / 3 + z * (1. / 5 + z * (1. / 7 + z * (1. / 9 + z * (1. / 11 + z / 13))))));
}

/* Chandrashekar's entropy-conservative flux (Commun. Comput. Phys. 14, 2013). */
static void InviscidFlux(const Gas *gas, PetscInt d, const Primitive *l, const Primitive *r, PetscReal flux[])
{
  const PetscReal velocity[] = {(l->velocity[0] + r->velocity[0]) / 2, (l->velocity[1] + r->velocity[1]) / 2};
  const PetscReal coldness   = LogarithmicMean(l->coldness, r->coldness, l->log_coldness, r->log_coldness);
  const PetscReal pressure   = (l->density + r->density) / (l->coldness + r->coldness);
  PetscReal      *energy     = &flux[gas->dim + 1];

  flux[0] = LogarithmicMean(l->density, r->density, l->log_density, r->log_density) * velocity[d];
  *energy = flux[0] * (1 / ((HEAT_RATIO - 1) * coldness) - (Kinetic(l->velocity) + Kinetic(r->velocity)) / 2);
  for (PetscInt k = 0; k < (gas->dim == 2 ? 2 : 1); k++) {
    flux[1 + k] = flux[0] * velocity[k] + (k == d ? pressure : 0);
    *energy += velocity[k] * flux[1 + k];
  }
}

/* The derivative of a velocity component at a cell, from the difference of the entropy variables between two others. */
static PetscReal Shear(const Primitive *at, const Primitive *low, const Primitive *high, PetscInt k, PetscReal distance)
{
  return (high->coldness * (high->velocity[k] - at->velocity[k]) -
          low->coldness * (low->velocity[k] - at->velocity[k])) /
         (at->coldness * distance);
}

/* Each quarter of a cell has the gradient across its two faces, and makes entropy as a sum of squares. A face gets the
   mean flux of the four quarters that touch it, of which those of one cell are taken together. */
static void AddViscousFlux(const Gas *gas, PetscInt d, const Primitive *const cells[], PetscReal flux[])
{
  const PetscReal mu = gas->viscosity, conductivity = mu * HEAT_RATIO / ((HEAT_RATIO - 1) * PRANDTL),
                  dx = gas->spacing[d];

  for (PetscInt side = 0; side < 2; side++) {
    const Primitive *at     = cells[side];
    PetscReal        normal = 4 * mu / 3 * Shear(at, cells[0], cells[1], d, dx), tangential = 0;

    if (gas->dim == 2) {
      const Primitive *low = cells[2 + 2 * side], *high = cells[3 + 2 * side];

      normal -= 2 * mu / 3 * Shear(at, low, high, 1 - d, 2 * gas->spacing[1 - d]);
      tangential = mu * (Shear(at, cells[0], cells[1], 1 - d, dx) + Shear(at, low, high, d, 2 * gas->spacing[1 - d]));
      flux[2 - d] -= tangential / 2;
    }
    const PetscReal heat = conductivity * (cells[1]->coldness - cells[0]->coldness) / (PetscSqr(at->coldness) * dx);

    flux[1 + d] -= normal / 2;
    flux[gas->dim + 1] += (heat - normal * at->velocity[d] - tangential * at->velocity[1 - d]) / 2;
  }
}

void GasFlux(const Gas *gas, PetscInt direction, const Primitive *const cells[], PetscReal flux[])
{
  InviscidFlux(gas, direction, cells[0], cells[1], flux);
  if (gas->viscosity > 0) AddViscousFlux(gas, direction, cells, flux);
}
