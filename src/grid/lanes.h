/* Loops over whole blocks of cells whose stencil looks one cell east and west.

   The compiler vectorises such a loop with unaligned loads. With 512-bit registers every one of those straddles two
   cache lines, and it is up to twice as fast to load whole blocks and shift them. FOR_CELLS() compiles its body both
   ways and picks at run time; it belongs in a VECTORISED function. In the body, `Cells` is the type of a value, and
   arrays are read and written by At(), East() and West() of an address. */
#ifndef SEICHE_LANES_H
#define SEICHE_LANES_H

#include "common/simd.h"
#include "grid/patch.h"

/* NOLINTBEGIN(bugprone-macro-parentheses): i is declared */
#define FOR_SINGLE_CELLS(i, length, ...)                                                                               \
  {                                                                                                                    \
    typedef PetscReal Cells;                                                                                           \
    _Pragma("omp simd") for (ptrdiff_t i = 0; i < (ptrdiff_t)(length) / BLOCK * BLOCK; i++) __VA_ARGS__                \
  }

#define At(address) (*(Cells *)(address))

#if defined(__has_builtin) && ((defined(TARGET_CLONES) && !defined(__clang__)) || defined(__AVX512VL__))
#if __has_builtin(__builtin_shufflevector)
#define HAVE_BLOCK_SHIFTS
#endif
#endif

#if defined(HAVE_BLOCK_SHIFTS)
typedef PetscReal Block __attribute__((vector_size(BLOCK * sizeof(PetscReal)), aligned(sizeof(PetscReal))));

#define FOR_CELLS(i, length, ...)                                                                                      \
  if (__builtin_cpu_supports("avx512vl")) {                                                                            \
    typedef Block Cells;                                                                                               \
    for (ptrdiff_t i = 0; i < (length); i += BLOCK) __VA_ARGS__                                                        \
  } else FOR_SINGLE_CELLS(i, length, __VA_ARGS__)

#define SHIFTED(address, by, ...)                                                                                      \
  _Generic((Cells){0}, PetscReal                                                                                       \
           : (address)[by], default                                                                                    \
           : __builtin_shufflevector(*(const Block *)(address), ((const Block *)(address))[by], __VA_ARGS__))
#define East(address) SHIFTED(address, 1, 1, 2, 3, 4, 5, 6, 7, 8)
#define West(address) SHIFTED(address, -1, 15, 0, 1, 2, 3, 4, 5, 6)
#else
#define FOR_CELLS     FOR_SINGLE_CELLS
#define East(address) (address)[1]
#define West(address) (address)[-1]
#endif
/* NOLINTEND(bugprone-macro-parentheses) */

#endif
