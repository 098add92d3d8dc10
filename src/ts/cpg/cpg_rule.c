/* Gauss rules and the polynomial basis in time.

   An error in these tables repeats at every step and so adds up to a drift. They are therefore computed in extended
   precision, from l_i(tau) = b_i sum_{k < S} (2 k + 1) P_k(c_i) P_k(tau), with Legendre's P_k on [0, 1]. */
#include "ts/cpg/cpg.h"

#include <petscdt.h>

typedef long double Extended;

/* Gives P_0 ... P_n at tau. */
static void Legendre(PetscInt n, Extended tau, Extended P[])
{
  P[0] = 1;
  P[1] = 2 * tau - 1;
  for (PetscInt k = 1; k < n; k++) P[k + 1] = ((2 * k + 1) * P[1] * P[k] - k * P[k - 1]) / (k + 1);
}

/* PETSc's rule, after a step of Newton's method. */
static PetscErrorCode GaussRule(PetscInt n, Extended node[], Extended weight[])
{
  PetscReal *x, *w;
  Extended  *P;

  PetscFunctionBegin;
  PetscCall(PetscMalloc3(n, &x, n, &w, n + 1, &P));
  PetscCall(PetscDTGaussQuadrature(n, 0, 1, x, w));
  for (PetscInt q = 0; q < n; q++) {
    node[q] = x[q];
    for (int pass = 0; pass < 2; pass++) {
      Legendre(n, node[q], P);
      const Extended ends = node[q] * (1 - node[q]), slope = n * (P[n - 1] - P[1] * P[n]) / (2 * ends);

      node[q] -= P[n] / slope;
      weight[q] = 1 / (ends * slope * slope);
    }
  }
  PetscCall(PetscFree3(x, w, P));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives l(tau) / b and its integral from 0, for the stage at c with weight b. */
static void Basis(PetscInt degree, Extended c, Extended tau, Extended *value, Extended *integral)
{
  Extended at_stage[CPG_MAX_DEGREE + 1], P[CPG_MAX_DEGREE + 1];

  Legendre(degree, c, at_stage);
  Legendre(degree, tau, P);
  *value    = 1;
  *integral = tau;
  for (PetscInt k = 1; k < degree; k++) {
    *value += (2 * k + 1) * at_stage[k] * P[k];
    *integral += at_stage[k] * (P[k + 1] - P[k - 1]) / 2;
  }
}

PetscErrorCode TimeRuleCreate(PetscInt degree, PetscInt points, TimeRule *rule)
{
  Extended c[CPG_MAX_DEGREE], b[CPG_MAX_DEGREE], *node, *weight, value, integral;

  PetscFunctionBegin;
  rule->points = points;
  PetscCall(PetscMalloc4(points, &rule->node, points, &rule->weight, points * degree, &rule->integral, points * degree,
                         &rule->projection));
  PetscCall(PetscMalloc2(points, &node, points, &weight));
  PetscCall(GaussRule(degree, c, b));
  PetscCall(GaussRule(points, node, weight));
  for (PetscInt q = 0; q < points; q++) {
    rule->node[q]   = (PetscReal)node[q];
    rule->weight[q] = (PetscReal)weight[q];
    for (PetscInt i = 0; i < degree; i++) {
      Basis(degree, c[i], node[q], &value, &integral);
      rule->integral[q * degree + i]   = (PetscReal)(b[i] * integral);
      rule->projection[q * degree + i] = (PetscReal)(weight[q] * value);
    }
  }
  PetscCall(PetscFree2(node, weight));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TimeRuleDestroy(TimeRule *rule)
{
  PetscFunctionBegin;
  PetscCall(PetscFree4(rule->node, rule->weight, rule->integral, rule->projection));
  rule->points = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

void IntegrateBasis(const TimeRule *stages, PetscReal tau, PetscReal integral[])
{
  for (PetscInt i = 0; i < stages->points; i++) {
    Extended value, share;

    Basis(stages->points, stages->node[i], tau, &value, &share);
    integral[i] = (PetscReal)(stages->weight[i] * share);
  }
}
