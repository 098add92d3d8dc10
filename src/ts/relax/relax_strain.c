/* An unstable method normally ends its own run by blowing up. Under relaxation it stays bounded and fills the solution
   with noise, so the instability must be recognised: well past the limit by steps that are cut again and again, just
   past it by a gain of energy in each step that has swollen far beyond that of the first steps. */
#include "ts/relax/relax.h"

#define EARLY_STEPS   10
#define SWOLLEN_STEPS 20

void StrainAdd(Strain *strain, PetscReal part, PetscBool was_cut, PetscReal excess)
{
  if (strain->covered < EARLY_STEPS) strain->early_excess = PetscMax(strain->early_excess, PetscAbsReal(excess));
  strain->swollen_steps = excess > PetscMax(1e-3, 1e3 * strain->early_excess) ? strain->swollen_steps + 1 : 0;
  strain->covered += part;
  if (was_cut) strain->covered_cut += part;
}

const char *StrainVerdict(const Strain *strain)
{
  if (strain->covered_cut > EARLY_STEPS + strain->covered / 3)
    return "-ts_relax has had to cut the steps for a third of the time, so the method is unstable or far from accurate "
           "at this step; shorten the step";
  if (strain->swollen_steps >= SWOLLEN_STEPS)
    return "-ts_relax takes a thousand times more energy out of each step than at the start, so the method has become "
           "unstable; shorten the step";
  return NULL;
}
