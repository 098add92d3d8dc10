/* A case, or a small system, on a TS of its own: what the driver sets up, without files. */
#ifndef SEICHE_PROBLEM_H
#define SEICHE_PROBLEM_H

#include "models/ode/ode.h"
#include "ring.h"

/* Gives at most PROBLEM_INVARIANTS values from the whole state, by the test's own formulas. */
#define PROBLEM_INVARIANTS 3
typedef void RecomputeFn(PetscInt n, const PetscReal y[], PetscReal values[]);

typedef struct {
  Model       *model;
  TS           ts;
  PetscInt     n;
  PetscReal   *y; /* the whole state after the last solve, on every rank */
  VecScatter   gather;
  Vec          whole;
  RecomputeFn *recompute;
  PetscReal    initial[PROBLEM_INVARIANTS], drift[PROBLEM_INVARIANTS]; /* the largest change, relative unless from 0 */
} Problem;

/* Sets up the named case with the options, which are the only ones from then on. Steps are fixed unless they say
 * otherwise. */
void ProblemCreate(const char name[], const char options[], Problem *problem);
void ProblemFromOde(const Ode *ode, const char options[], Problem *problem);
void ProblemDestroy(Problem *problem);

/* Goes on to the end time, and insists on arriving exactly. The drifts are taken at every step, unless recompute is
 * NULL. */
void ProblemSolve(Problem *problem, PetscReal h, PetscReal end, RecomputeFn *recompute);

/* The largest difference between the state and another. */
PetscReal ProblemDistance(const Problem *problem, const PetscReal y[]);

/* The slope of log(error) against log(h) over five steps from h to h / 4. The reference is an eighth-order method's. */
PetscReal ProblemOrder(const char name[], const char options[], const char method[], PetscReal h, PetscReal end);

/* Energy and enstrophy of `three_wave`. */
void ThreeWaveInvariants(PetscInt n, const PetscReal y[], PetscReal values[]);

#endif
