/* The compressible Navier-Stokes equations on the periodic unit interval or square. */
#ifndef SEICHE_COMPRESSIBLE_H
#define SEICHE_COMPRESSIBLE_H

#include "models/compressible/gas.h"

typedef struct {
  PetscInt  cells[2]; /* by default; one row makes it 1-D */
  PetscReal reynolds, mach;
  void (*initial)(const Gas *gas, PetscReal mach, const PetscReal at[2], PetscReal state[]);
  void (*source)(const Gas *gas, PetscReal t, const PetscReal at[2], PetscReal rates[]); /* optional */
} GasProblem;

/* Describes the model, and reads its options. */
PetscErrorCode CompressibleDescribe(Model *model, GasProblem problem);

#endif
