/* Relaxation, as the rest of the library sees it. */
#ifndef SEICHE_RELAX_H
#define SEICHE_RELAX_H

#include "ts/registry.h"

/* Makes every TS of a type that can be relaxed read -ts_relax, so that it refuses if it has no energy. Call it after
   those types are registered. */
PetscErrorCode RegisterRelaxation(void);

/* Makes this TS read -ts_relax, whatever its type. */
PetscErrorCode OfferRelaxation(TS ts);

/* Relaxation looks no further than this from gamma = 1. A step that needs more is too long for its method. */
#define RELAX_RANGE 0.1

/* Moves y to start + gamma (y - start), where the energy is the target. Gives gamma, or 0 if there is none in range; y
   is then anywhere on that line. */
PetscErrorCode RelaxAlongStep(TS ts, Invariant *energy, PetscReal target, Vec start, PetscReal at_start, Vec y,
                              PetscReal *gamma);

#endif
