/* Exponential integrators as TS types. */
#ifndef SEICHE_EXPONENTIAL_H
#define SEICHE_EXPONENTIAL_H

#include <petscts.h>
#include <seiche/phi.h>

/* Exponential Rosenbrock methods, which linearise at every step (-ts_exprb_type). */
#define TSEXPRB "exprb"

/* Exponential Runge-Kutta methods for y' = L y + N(t, y), with L fixed (-ts_exprk_type). */
#define TSEXPRK "exprk"

/* Computes N(t, y) = F(t, y) - L y. */
typedef PetscErrorCode SeicheRemainderFn(TS ts, PetscReal t, Vec y, Vec N, void *ctx);

/* Names the fixed linear part L of the right-hand side F; without it, `exprk` takes the first Jacobian. The remainder
   is optional: without it N costs an F and a product with L. It may be called for a TS of any type. */
SEICHE_EXTERN PetscErrorCode SeicheTSSetLinearPart(TS ts, Mat L, SeicheRemainderFn *remainder, void *ctx);

/* Gives the SeichePhi of the integrator, or NULL if its type has none. The caller does not destroy it. */
SEICHE_EXTERN PetscErrorCode SeicheTSGetPhi(TS ts, SeichePhi *phi);

#endif
