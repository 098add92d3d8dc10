/* Real fields on the periodic box [0, 2 pi)^dim, held as the Fourier modes that the two-thirds rule keeps, so that a
   product of two fields has no aliasing error. The transforms are FFTW's, distributed by slabs.

   A field is the sum of c(k) exp(i k . x) over |k_d| <= largest[d]. As c(-k) is the conjugate of c(k), only k_x >= 0 is
   stored. The DMDA has a point for each (k_x, |k_y|, |k_z|), which holds the modes of all signs; so a state does not
   depend on the ranks, and all entries of one point have the same |k|. On each rank, a global vector of the DMDA is an
   array PetscComplex state[modes][fields]. */
#ifndef SEICHE_FOURIER_H
#define SEICHE_FOURIER_H

#include <petscdmda.h>
#include "common/compat.h"

typedef struct {
  PetscReal k[3];
  /* The mean of a field's square is the sum of weight |c|^2. The weight is 2; or 1 where k_x = 0, since c(-k) is then
     stored too; or 0 in the place of k_y = -0 or k_z = -0, which holds zero. */
  PetscReal weight;
} FourierMode;

typedef struct FourierPlans FourierPlans;

typedef struct {
  DM            dm;
  PetscInt      dim, points[3], largest[3]; /* x first; 1 and 0 beyond dim */
  PetscInt      modes;                      /* of this rank */
  FourierMode  *mode;
  PetscInt      start[3], count[3]; /* this rank's block of grid points, slowest axis first; it may be empty */
  PetscInt      size;               /* of that block */
  FourierPlans *plans;
} Fourier;

/* Makes the transform for a grid of 1 to 3 dimensions, and the DMDA for a state of so many fields. Collective. */
PetscErrorCode FourierCreate(MPI_Comm comm, PetscInt dim, const PetscInt points[], PetscInt fields, Fourier **fourier);
PetscErrorCode FourierDestroy(Fourier **fourier);

/* Evaluates one field, c[modes], at this rank's grid points, values[size] with x fastest. Collective. */
PetscErrorCode FourierToPoints(const Fourier *fourier, const PetscComplex c[], PetscReal values[]);

/* The converse: gives the kept modes of a field. Collective. */
PetscErrorCode FourierToModes(const Fourier *fourier, const PetscReal values[], PetscComplex c[]);

#endif
