/* The entries of a stencil one cell wide, found by applying it to a few vectors. */
#ifndef SEICHE_PROBE_H
#define SEICHE_PROBE_H

#include "grid/grid.h"

/* The rate of field `row` in cell (i, j) depends on field `column` in cell (i + di, j + dj). */
typedef struct {
  PetscInt row, column, di, dj;
} Coupling;

#define MAX_COUPLINGS (DIRECTIONS * MAX_FIELDS * MAX_FIELDS)

typedef struct {
  const Grid  *grid;
  PetscInt     count;
  Coupling     couplings[MAX_COUPLINGS];
  Mat          matrix; /* preallocated for exactly those couplings */
  PetscScalar *values;
  Vec          in, out;
} Probe;

/* A periodic axis needs three cells or more. */
PetscErrorCode ProbeSetUp(Probe *probe, const Grid *grid, PetscInt count, const Coupling couplings[]);
PetscErrorCode ProbeClear(Probe *probe);

/* Fills probe->matrix with the entries of the operator that apply(ctx, in, out) applies. */
PetscErrorCode ProbeAssemble(Probe *probe, PetscErrorCode (*apply)(void *, Vec, Vec), void *ctx);

#endif
