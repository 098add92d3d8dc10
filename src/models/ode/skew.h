/* A small system of the form y' = B(y) grad E. */
#ifndef SEICHE_ODE_SKEW_H
#define SEICHE_ODE_SKEW_H

#include "models/model.h"

typedef struct {
  void (*apply)(const PetscReal y[], const PetscReal w[], PetscReal Bw[]);
} OdeSkew;

/* Gives the TS the operator, which must last the run. */
PetscErrorCode OdeSetSkew(TS ts, const OdeSkew *skew);

#endif
