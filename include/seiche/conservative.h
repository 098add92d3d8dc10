/* Explicit conservative integrators, and relaxation. */
#ifndef SEICHE_CONSERVATIVE_H
#define SEICHE_CONSERVATIVE_H

#include <seiche/invariant.h>

/* Runge-Kutta methods whose last stage is taken in variables that make the invariants linear (-ts_cons_type). */
#define TSCONS "cons"

#endif
