/* Vector instructions chosen at run time, because login and compute nodes differ. */
#ifndef SEICHE_SIMD_H
#define SEICHE_SIMD_H

#include "config.h"

/* Marks a function with a hot loop: it is compiled once per instruction set, and the loader picks. */
#if defined(TARGET_CLONES) && !defined(__clang__)
#define VECTORISED __attribute__((target_clones(TARGET_CLONES)))
#else
#define VECTORISED
#endif

/* Marks a piece of such a function, which must be inlined to get its instruction set. */
#define INLINED static inline __attribute__((always_inline))

#endif
