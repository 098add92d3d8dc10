/* Explicit conservative integrators, and relaxation. */
#ifndef SEICHE_CONSERVATIVE_H
#define SEICHE_CONSERVATIVE_H

#include <seiche/invariant.h>

/* Runge-Kutta methods whose last stage is taken in variables xi = T(y) that make the invariants linear. By default T
   squares each entry, which keeps every invariant of the form sum_i w_i y_i^2; a diagonal SeicheTSSetLinearPart() is
   then integrated exactly. */
#define TSCONS "cons"

/* Chooses "euler", "pc" (the default), "rk3" or "rk4", as -ts_cons_type does. Ignored by other types. */
SEICHE_EXTERN PetscErrorCode SeicheTSConsSetType(TS ts, const char name[]);

/* Declares that the invariants weigh the squares alike within each block of `size` consecutive entries: 2 for complex
   amplitudes. T then adds the squares of a block, and since such a sum is seldom near zero, far fewer steps are cut.
   No block may be split between ranks. It may be called for a TS of any type. */
SEICHE_EXTERN PetscErrorCode SeicheTSSetSquareBlockSize(TS ts, PetscInt size);

/* Computes xi = T(y). The vector xi is laid out like y; entries that T does not need should be set to zero. */
typedef PetscErrorCode SeicheTransformFn(TS ts, Vec y, Vec xi, void *ctx);

/* Computes T'(y) f, the rate of xi when y moves at the rate f. */
typedef PetscErrorCode SeicheTransformRateFn(TS ts, Vec y, Vec f, Vec rate, void *ctx);

/* Solves T(y) = xi. On entry y holds the ordinary method's result, which picks the branch and supplies whatever xi
   leaves open. If there is no solution, any one rank sets *found, which comes in true, to false; the step is then
   halved. */
typedef PetscErrorCode SeicheInverseFn(TS ts, Vec xi, Vec y, PetscBool *found, void *ctx);

/* Replaces the squares by a T of which the invariants are linear functions. It may be called for a TS of any type. */
SEICHE_EXTERN PetscErrorCode SeicheTSSetTransformation(TS ts, SeicheTransformFn *forward, SeicheTransformRateFn *rate,
                                                       SeicheInverseFn *inverse, void *ctx);

/* Rescales every step so that the invariant named "energy" is exact, as -ts_relax does. The type must be `exprb`,
   `exprk` or `rk`; setting another one later ends the relaxation. */
SEICHE_EXTERN PetscErrorCode SeicheTSRelax(TS ts);

#endif
