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

typedef struct {
  PetscReal gamma;  /* 0 if there is none in range */
  PetscReal excess; /* of the energy over the target at gamma = 1 */
} Rescaling;

/* Moves y to start + gamma (y - start), where the energy is the target; if it fails, to anywhere on that line. */
PetscErrorCode RelaxAlongStep(TS ts, Invariant *energy, PetscReal target, Vec start, PetscReal at_start, Vec y,
                              Rescaling *rescaling);

/* What the steps so far say about stability. Start from zero. */
typedef struct {
  PetscReal covered, covered_cut; /* the time covered by all steps and by cut ones, counted in full steps */
  PetscReal early_excess;         /* the largest of the first steps, relative to the energy */
  PetscInt  swollen_steps;        /* in a row */
} Strain;

/* Notes a step of this part of the full length, and its excess relative to the energy. */
void StrainAdd(Strain *strain, PetscReal part, PetscBool was_cut, PetscReal excess);

/* Gives the reason to stop the solve, or NULL. */
const char *StrainVerdict(const Strain *strain);

#endif
