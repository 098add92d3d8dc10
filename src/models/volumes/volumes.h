/* Finite volumes on a uniform grid in one or two dimensions, for any numerical flux.

   Both the rates and their Jacobian are differences of what passes through the faces, so that every function of the
   Jacobian conserves each component. */
#ifndef SEICHE_VOLUMES_H
#define SEICHE_VOLUMES_H

#include "models/model.h"

#define VOLUMES_MAX_FIELDS 4
#define VOLUMES_MAX_POINTS 6
#define VOLUMES_MAX_RECORD 8

/* Turns a cell's entries of a vector into its record: what the flux needs of it. */
typedef void RecordFn(const void *ctx, const PetscReal entries[], PetscReal record[]);

/* Derivatives of a face's flux: [component of the flux][point of the stencil][component of the state]. */
typedef PetscReal FluxDerivative[VOLUMES_MAX_FIELDS][VOLUMES_MAX_POINTS][VOLUMES_MAX_FIELDS];

typedef struct {
  /* The cells that a flux depends on, as steps along and across its direction from the cell before the face. */
  PetscInt  points, stencil[VOLUMES_MAX_POINTS][2];
  RecordFn *record; /* NULL if the record is the state */
  void (*flux)(const void *ctx, PetscInt direction, const PetscReal *const records[], PetscReal flux[]);
  /* Optional; without it, the flux is differenced. */
  void (*derivative)(const void *ctx, PetscInt direction, const PetscReal *const records[], FluxDerivative derivative);
  /* Optional: is the state physical? If not, `requirement` is what it lacks: "a positive depth". */
  PetscBool (*admits)(const void *ctx, const PetscReal state[]);
  const char *requirement;
} Scheme;

typedef struct {
  Label       label;
  const char *total;  /* the name of its integral as an invariant, or NULL */
  PetscBool   is_odd; /* changes sign at a wall */
} Component;

/* A model's data holds one of these, filled in down to `initial`. */
typedef struct {
  Model           *model;
  Scheme           scheme;
  const void      *ctx;
  const Component *components;
  PetscReal        length; /* of each side, from 0 */
  const char      *length_units;
  PetscBool        has_walls; /* in 1-D; else it is periodic */
  void (*initial)(const void *ctx, const PetscReal centre[2], PetscReal state[]);

  PetscReal  spacing[2], volume;
  PetscReal *edges[2], *records;
} Volumes;

/* Makes the model's dm, state, axes and variables, from its dim, cells and fields. */
PetscErrorCode VolumesBuild(Volumes *v);
PetscErrorCode VolumesClear(Volumes *v);

/* Gives the TS the Jacobian, the domain and the totals, which are of the given kind. */
PetscErrorCode VolumesConnect(Volumes *v, TS ts, SeicheInvariantKind kind);

/* Gives the centre of this rank's cell k. In 1-D, y is 0. */
void VolumesCentre(const Volumes *v, const DMDALocalInfo *info, PetscInt k, PetscReal centre[2]);

/* A model's check of a step. */
PetscErrorCode VolumesCheck(const Volumes *v, PetscReal t, Vec state);

/* Gives the largest value of a function of the state over all cells. */
PetscErrorCode VolumesLargest(const Volumes *v, Vec state, PetscReal (*of)(const void *ctx, const PetscReal state[]),
                              PetscReal *largest);

/* faces.c */

/* Sets F to minus the divergence of the flux, for the records that `record` makes of x. */
PetscErrorCode VolumesRates(const Volumes *v, Vec x, RecordFn *record, Vec F);
PetscErrorCode VolumesJacobian(TS ts, PetscReal t, Vec state, Mat A, Mat P, void *volumes);

#endif
