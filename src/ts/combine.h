/* Linear combinations of vectors in one pass over memory. */
#ifndef SEICHE_COMBINE_H
#define SEICHE_COMBINE_H

#include <petscvec.h>
#include "common/compat.h"

#define COMBINATION_MAX_TERMS 4

typedef struct {
  PetscInt  n;
  PetscReal weight[COMBINATION_MAX_TERMS];
  Vec       x[COMBINATION_MAX_TERMS];
} Combination;

/* Adds weight * x to the list, unless the weight is zero or x is NULL. */
static inline void AddTerm(Combination *sum, PetscReal weight, Vec x)
{
  if (weight == 0 || !x) return;
  sum->weight[sum->n] = weight;
  sum->x[sum->n++]    = x;
}

/* Evaluates a combination of one term or more. The result may be among them. */
PetscErrorCode Combine(const Combination *sum, Vec result);

/* Adds the combination to y, leaves the old y in its first vector, and tells all ranks whether the new y is finite.
   y may be among the other terms. */
PetscErrorCode Advance(Vec y, const Combination *increment, PetscBool *finite);

#endif
