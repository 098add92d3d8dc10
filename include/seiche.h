/* Seiche: exponential and exactly conservative time integrators for PETSc. This header includes all others. */
#ifndef SEICHE_H
#define SEICHE_H

#include <seiche/package.h>
#include <seiche/operator.h>
#include <seiche/phi.h>
#include <seiche/exponential.h>
#include <seiche/invariant.h>
#include <seiche/conservative.h>
#include <seiche/cpg.h>

#endif
