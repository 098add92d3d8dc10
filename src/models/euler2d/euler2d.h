/* The Euler equations of an incompressible fluid on the periodic square [0, 2 pi)^2, truncated to the Fourier modes of
   the vorticity that a grid holds without aliasing. The truncation keeps energy and enstrophy. */
#ifndef SEICHE_EULER2D_H
#define SEICHE_EULER2D_H

#include "models/model.h"

/* Gives the initial vorticity of mode k, which is not zero. The value at -k must be the conjugate. */
typedef PetscComplex VorticityFn(PetscReal kx, PetscReal ky);

/* Describes the model on a grid of so many points a side, unless -nx and -ny say otherwise. */
PetscErrorCode Euler2dDescribe(Model *model, PetscInt points, VorticityFn *initial);

#endif
