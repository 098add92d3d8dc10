/* What a program may tell the phi back ends about its matrix. All of it is optional: without it they use MatMult(),
   the entries if there are any, and KSP. Every call is logically collective, and what it attaches stays with the Mat
   until it is replaced, so a program that changes its matrix renews the bounds too. */
#ifndef SEICHE_OPERATOR_H
#define SEICHE_OPERATOR_H

#include <petscmat.h>
#include <seiche/package.h>

/* Promises that the field of values of A, in some inner product, and so its spectrum, lies in the box
   re_min <= Re z <= re_max, |Im z| <= im_max. */
SEICHE_EXTERN PetscErrorCode SeicheMatSetSpectrumBounds(Mat A, PetscReal re_min, PetscReal re_max, PetscReal im_max);

typedef enum { SEICHE_GENERAL, SEICHE_SYMMETRIC, SEICHE_SKEW } SeicheSymmetry;

/* Names the inner product x'By in which A is best behaved (for waves, the energy), and the symmetry that A has in it.
   B is symmetric positive definite and needs only MatMult(); NULL means the identity. */
SEICHE_EXTERN PetscErrorCode SeicheMatSetInnerProduct(Mat A, Mat B, SeicheSymmetry symmetry);

/* A polynomial in A applied to the vectors v, as a three-term recurrence. From b[-1] = b[-2] = 0,

     b[k] = alpha[k] A b[k-1] + beta[k] b[k-1] + gamma[k] b[k-2] + sum_j weight[k * nv + j] v[j],

   for k = 0 ... levels - 1; the result is the last b. It takes levels - 1 applications of A. Clenshaw's sum, Newton's
   form with conjugate nodes and Runge-Kutta sub-steps can all be written so. */
typedef struct {
  PetscInt         levels, nv;
  const PetscReal *alpha, *beta, *gamma, *weight;
  const Vec       *v; /* none is NULL */
} SeicheRecurrence;

/* Evaluates the recurrence into result, which is none of its v. */
typedef PetscErrorCode SeicheSweepFn(Mat A, const SeicheRecurrence *recurrence, Vec result, void *ctx);

/* Offers a faster way to run a recurrence than one MatMult() a level. `chebyshev` and `substep` use it. */
SEICHE_EXTERN PetscErrorCode SeicheMatSetSweep(Mat A, SeicheSweepFn *sweep, void *ctx);

/* Gives the present entries of A as an assembled AIJ matrix, which the callee keeps and may use again. */
typedef PetscErrorCode SeicheEntriesFn(Mat A, Mat *assembled, void *ctx);

/* Lets a matrix-free A serve where entries are needed: `rational`, and the preconditioner of `cpg`. */
SEICHE_EXTERN PetscErrorCode SeicheMatSetEntries(Mat A, SeicheEntriesFn *entries, void *ctx);

#endif
