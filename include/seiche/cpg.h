/* Continuous Petrov-Galerkin integrators with auxiliary variables, for y' = F(t, y).

   The auxiliary variable w of a functional is its gradient, projected in time onto the method's test space. Over a step
   the functional changes by exactly the integral of w . y', so a right-hand side that is orthogonal to w keeps it.
   A program may say how F is written in the w, by one of the two calls below; both are optional, and may be made for a
   TS of any type, before TSSetUp(). Without them, the part of F along the w is removed.

   A state that TSSetFunctionDomainError() refuses, or a callback's result that is not finite, rejects the step. */
#ifndef SEICHE_CPG_H
#define SEICHE_CPG_H

#include <seiche/invariant.h>

/* The state is a polynomial on each step (-ts_cpg_degree), and chosen functionals are exact (-ts_cpg_preserve). */
#define TSCPG "cpg"

typedef enum {
  SEICHE_PRESERVE_NONE,   /* the Gauss method */
  SEICHE_PRESERVE_ENERGY, /* the functional named "energy", and those of the auxiliary right-hand side */
  SEICHE_PRESERVE_ALL     /* every functional that is not SEICHE_OBSERVED */
} SeichePreserve;

/* Sets the degree S >= 1 of the polynomial; the order is 2 S. The default is 2. Ignored by other types. */
SEICHE_EXTERN PetscErrorCode SeicheTSCPGSetDegree(TS ts, PetscInt degree);

/* Chooses the functionals to keep. By default, all that have a gradient are kept. Ignored by other types. */
SEICHE_EXTERN PetscErrorCode SeicheTSCPGSetPreserve(TS ts, SeichePreserve preserve);

/* Computes B(y) w for any w. B is skew in the plain dot product, w . B(y) w = 0, so it holds the inverse of the cell
   volumes or of a mass operator. Its results keep the SEICHE_LINEAR functionals. */
typedef PetscErrorCode SeicheSkewFn(TS ts, Vec y, Vec w, Vec result, void *ctx);

/* Declares that F = B(y) grad E, where E is the functional named "energy". If E is SEICHE_BUDGETED, F may have further
   terms, such as forcing and drag, which B leaves out. */
SEICHE_EXTERN PetscErrorCode SeicheTSSetSkewOperator(TS ts, SeicheSkewFn *skew, void *ctx);

/* Computes the right-hand side from the state and the auxiliary variables w[0] ... w[n - 1]. It must equal F(t, y) when
   each w[k] is its functional's gradient at y. Functional k then changes at exactly the rate w[k] . result, which
   should be zero, or have the right sign, whatever the w are. */
typedef PetscErrorCode SeicheAuxiliaryFn(TS ts, PetscReal t, Vec y, const Vec w[], Vec result, void *ctx);

/* Gives the right-hand side in the auxiliary variables of the n named functionals, which are already registered with
   their gradients. It replaces a skew operator, and must keep the SEICHE_LINEAR functionals as F does. */
SEICHE_EXTERN PetscErrorCode SeicheTSSetAuxiliaryRHS(TS ts, PetscInt n, const char *const names[],
                                                     SeicheAuxiliaryFn *rhs, void *ctx);

#endif
