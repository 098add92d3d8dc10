/* Incompressible flow in the periodic box [0, 2 pi)^3. */
#ifndef SEICHE_NAVIER_STOKES_H
#define SEICHE_NAVIER_STOKES_H

#include "models/model.h"

/* Gives the velocity at a point. Its divergence is removed. */
typedef void VelocityFn(const PetscReal x[3], PetscReal u[3]);

/* Describes the model, and reads its options. */
PetscErrorCode NavierStokesDescribe(Model *model, VelocityFn *initial);

#endif
