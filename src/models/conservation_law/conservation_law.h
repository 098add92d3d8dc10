/* Any system of conservation laws u_t + f(u)_x = 0 on a line, with the local Lax-Friedrichs flux. */
#ifndef SEICHE_CONSERVATION_LAW_H
#define SEICHE_CONSERVATION_LAW_H

#include "models/volumes/volumes.h"

typedef PetscReal FluxJacobian[VOLUMES_MAX_FIELDS][VOLUMES_MAX_FIELDS];

typedef struct {
  PetscInt         fields;
  const Component *components;
  void (*flux)(const PetscReal u[], PetscReal f[]);
  void (*jacobian)(const PetscReal u[], FluxJacobian df); /* df[i][j] is that of f[i] by u[j] */
  PetscReal (*speed)(const PetscReal u[]);                /* of the fastest wave */
  PetscBool (*admits)(const PetscReal u[]);               /* optional, as in Scheme */
  const char *requirement;

  /* The problem. */
  PetscReal   length;
  const char *length_units;
  PetscBool   has_walls;
  PetscInt    cells;                                            /* by default */
  PetscReal   top_speed;                                        /* of any wave in the exact solution */
  void (*initial)(PetscReal x, PetscReal width, PetscReal u[]); /* the mean over the cell around x */
} ConservationLaw;

/* Describes the model, and reads its options. The law must outlive it. */
PetscErrorCode ConservationLawDescribe(Model *model, const ConservationLaw *law);

#endif
