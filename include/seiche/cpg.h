/* Continuous Petrov-Galerkin integrators with auxiliary variables. */
#ifndef SEICHE_CPG_H
#define SEICHE_CPG_H

#include <seiche/invariant.h>

/* The state is a polynomial on each step (-ts_cpg_degree), and chosen functionals are exact (-ts_cpg_preserve). */
#define TSCPG "cpg"

#endif
