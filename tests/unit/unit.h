/* What every unit test program needs. Each is run on 1, 2 and 3 ranks. */
#ifndef SEICHE_UNIT_H
#define SEICHE_UNIT_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <cmocka.h>
#include <seiche.h>
#include "common/compat.h"

/* PetscCall() for a test function. */
#define OK(call) assert_int_equal((call), PETSC_SUCCESS)

/* Fails on NaN too. */
#define ASSERT_AT_MOST(value, bound)     AssertBetween(#value, value, -PETSC_MAX_REAL, bound, __FILE__, __LINE__)
#define ASSERT_BETWEEN(value, low, high) AssertBetween(#value, value, low, high, __FILE__, __LINE__)

static inline void AssertBetween(const char text[], double value, double low, double high, const char file[], int line)
{
  if (value >= low && value <= high) return;
  print_error("%s = %.6g is outside [%.6g, %.6g]\n", text, value, low, high);
  _fail(file, line);
}

/* Defines main() for the given cmocka_unit_test() entries. */
#define UNIT_MAIN(...)                                                                                                 \
  int main(int argc, char **argv)                                                                                      \
  {                                                                                                                    \
    const struct CMUnitTest tests[] = {__VA_ARGS__};                                                                   \
    PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));                                                              \
    PetscCall(SeicheInitializePackage());                                                                              \
    const int failures = cmocka_run_group_tests(tests, NULL, NULL);                                                    \
    PetscCall(PetscFinalize());                                                                                        \
    return failures != 0;                                                                                              \
  }

#endif
