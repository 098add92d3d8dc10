/* A classical conservative method to compare with, for the case `kepler` alone. */
#ifndef SEICHE_LABUDDE_GREENSPAN_H
#define SEICHE_LABUDDE_GREENSPAN_H

#include "common/compat.h"

/* Adds -ts_type labudde_greenspan. It takes the state to be (p, q) in the plane, and the potential -1 / |q|. */
PetscErrorCode RegisterLaBuddeGreenspan(void);

#endif
