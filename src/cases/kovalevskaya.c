/* The Kovalevskaya top, H = (l_1^2 + l_2^2 + 2 l_3^2) / 2 + n_1, with orientation n and angular momentum l. Three of
   its invariants are quadratic, so the Gauss methods keep them; the fourth is quartic. */
#include "cases/case.h"
#include "models/ode/ode.h"
#include "models/ode/skew.h"

enum { N1, N2, N3, L1, L2, L3 };

static PetscReal Energy(PETSC_UNUSED const Ode *ode, const PetscReal y[])
{
  return (y[L1] * y[L1] + y[L2] * y[L2]) / 2 + y[L3] * y[L3] + y[N1];
}

static void EnergyGradient(PETSC_UNUSED const Ode *ode, const PetscReal y[], PetscReal g[])
{
  g[N1] = 1;
  g[L1] = y[L1];
  g[L2] = y[L2];
  g[L3] = 2 * y[L3];
}

static PetscReal Orientation(PETSC_UNUSED const Ode *ode, const PetscReal y[])
{
  return y[N1] * y[N1] + y[N2] * y[N2] + y[N3] * y[N3];
}

static void OrientationGradient(PETSC_UNUSED const Ode *ode, const PetscReal y[], PetscReal g[])
{
  for (int k = N1; k <= N3; k++) g[k] = 2 * y[k];
}

static PetscReal AngularMomentum(PETSC_UNUSED const Ode *ode, const PetscReal y[])
{
  return y[N1] * y[L1] + y[N2] * y[L2] + y[N3] * y[L3];
}

static void AngularMomentumGradient(PETSC_UNUSED const Ode *ode, const PetscReal y[], PetscReal g[])
{
  for (int k = N1; k <= L3; k++) g[k] = y[(k + 3) % 6];
}

/* The parts of xi = (l_1 + i l_2)^2 - 2 (n_1 + i n_2). */
static PetscReal RealXi(const PetscReal y[])
{
  return y[L1] * y[L1] - y[L2] * y[L2] - 2 * y[N1];
}

static PetscReal ImaginaryXi(const PetscReal y[])
{
  return 2 * (y[L1] * y[L2] - y[N2]);
}

static PetscReal Kovalevskaya(PETSC_UNUSED const Ode *ode, const PetscReal y[])
{
  return RealXi(y) * RealXi(y) + ImaginaryXi(y) * ImaginaryXi(y);
}

static void KovalevskayaGradient(PETSC_UNUSED const Ode *ode, const PetscReal y[], PetscReal g[])
{
  const PetscReal re = RealXi(y), im = ImaginaryXi(y);

  g[N1] = -4 * re;
  g[N2] = -4 * im;
  g[L1] = 4 * (re * y[L1] + im * y[L2]);
  g[L2] = 4 * (im * y[L1] - re * y[L2]);
}

/* (n x w_l, n x w_n + l x w_l) */
static void LiePoisson(const PetscReal y[], const PetscReal w[], PetscReal Bw[])
{
  const PetscReal *n = &y[N1], *l = &y[L1], *w_n = &w[N1], *w_l = &w[L1];

  for (int i = 0; i < 3; i++) {
    const int j = (i + 1) % 3, k = (i + 2) % 3;

    Bw[N1 + i] = n[j] * w_l[k] - n[k] * w_l[j];
    Bw[L1 + i] = n[j] * w_n[k] - n[k] * w_n[j] + l[j] * w_l[k] - l[k] * w_l[j];
  }
}

static void RightHandSide(const Ode *ode, PETSC_UNUSED PetscReal t, const PetscReal y[], PetscReal f[])
{
  PetscReal gradient[6] = {0};

  EnergyGradient(ode, y, gradient);
  LiePoisson(y, gradient, f);
}

static PetscErrorCode Connect(PETSC_UNUSED Ode *ode, TS ts)
{
  static const OdeSkew skew = {LiePoisson};

  PetscFunctionBeginUser;
  PetscCall(OdeSetSkew(ts, &skew));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Describe(Model *model)
{
  static const PetscReal initial[] = {0.8, 0.6, 0, 2, 0, 0.2};

  const Ode ode = {
      .size             = 6,
      .components       = "n_1, n_2, n_3, l_1, l_2, l_3",
      .initial          = initial,
      .rhs              = RightHandSide,
      .connect          = Connect,
      .invariants       = {{"energy", SEICHE_CONSERVED, Energy, EnergyGradient, 0},
                           {"orientation", SEICHE_CONSERVED, Orientation, OrientationGradient, 0},
                           {"angular_momentum", SEICHE_CONSERVED, AngularMomentum, AngularMomentumGradient, 0},
                           {"kovalevskaya", SEICHE_CONSERVED, Kovalevskaya, KovalevskayaGradient, 0}},
      .method           = "-ts_type cpg",
      .end_time         = 300,
      .step             = 0.1,
      .explicit_step    = 0.02,
      .exponential_step = 0.02,
  };

  PetscFunctionBeginUser;
  PetscCall(OdeDescribe(model, &ode));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const Case kovalevskaya_case = {"kovalevskaya", "a heavy top with a quartic invariant", Describe};
