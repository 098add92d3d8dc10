/* The phi-functions of a number, against their integral form in long double. */
#include <complex.h>
#include <math.h>
#include "unit.h"

enum { ORDER = SEICHE_PHI_MAX_ORDER };

/* phi_k(z) = int_0^1 e^((1 - s) z) s^(k-1) / (k-1)! ds, by Gauss-Legendre rules in long double on short panels. */
static long double complex Integral(int k, long double complex z)
{
  const long double inner = sqrtl(5 - 2 * sqrtl(10.0L / 7)) / 3, outer = sqrtl(5 + 2 * sqrtl(10.0L / 7)) / 3;
  const long double heavy = (322 + 13 * sqrtl(70)) / 900, light = (322 - 13 * sqrtl(70)) / 900;
  const long double nodes[] = {-outer, -inner, 0, inner, outer}, weights[] = {light, heavy, 128.0L / 225, heavy, light};
  const int         panels = 8 + (int)(12 * cabsl(z));
  long double complex sum  = 0;

  if (k == 0) return cexpl(z);
  for (int panel = 0; panel < panels; panel++)
    for (int i = 0; i < 5; i++) {
      const long double s = (panel + (1 + nodes[i]) / 2) / panels;

      sum += weights[i] * cexpl((1 - s) * z) * powl(s, k - 1);
    }
  return sum / (2 * panels * tgammal(k));
}

static double Ulps(long double complex value, long double complex exact)
{
  return (double)(cabsl(value - exact) / cabsl(exact)) / PETSC_MACHINE_EPSILON;
}

static void AgainstQuadrature(void **state)
{
  const double radii[] = {0, 1e-300, 1e-9, 1e-3, 0.3, 1, 1.999, 2.001, 3, 7, 20};

  (void)state;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(radii); i++)
    for (int direction = 0; direction <= 6; direction++) {
      const int          on_axis = direction % 6 == 0;
      const PetscComplex turned = radii[i] * cexp(I * PETSC_PI * direction / 6), z = on_axis ? creal(turned) : turned;

      for (int k = 0; k <= ORDER; k++) {
        const long double complex exact = Integral(k, z);

        for (int p = k; p <= ORDER; p++) {
          PetscComplex values[ORDER + 1];
          PetscReal    reals[ORDER + 1];

          OK(SeichePhiComplex(p, z, values));
          OK(SeichePhiReal(p, creal(z), reals));
          ASSERT_AT_MOST(Ulps(values[k], exact), 2);
          if (on_axis) ASSERT_AT_MOST(Ulps(reals[k], exact), 1);
        }
      }
    }
}

static void FarOutAndNearAZero(void **state)
{
  const double turn = 2 * PETSC_PI;
  PetscComplex values[ORDER + 1];
  PetscReal    reals[ORDER + 1];

  (void)state;
  OK(SeichePhiReal(ORDER, -1e20, reals));
  assert_true(reals[0] == 0);
  for (int k = 1; k <= ORDER; k++) ASSERT_AT_MOST(Ulps(reals[k], 1e-20L / tgammal(k)), 1);
  OK(SeichePhiComplex(1, PetscCMPLX(0, turn), values));
  ASSERT_AT_MOST(Ulps(values[1], sinl(turn) / turn), 2);
  OK(SeichePhiReal(ORDER, NAN, reals));
  assert_true(isnan(reals[ORDER]));
}

UNIT_MAIN(cmocka_unit_test(AgainstQuadrature), cmocka_unit_test(FarOutAndNearAZero))
