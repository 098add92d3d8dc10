/* The Kepler problem in the plane, H = |p|^2 / 2 - 1 / |q|. Of its four invariants three are independent. */
#include "cases/case.h"
#include "models/ode/labudde_greenspan.h"
#include "models/ode/ode.h"
#include "models/ode/skew.h"

enum { PX, PY, QX, QY };

static PetscReal Radius(const PetscReal y[])
{
  return PetscSqrtReal(y[QX] * y[QX] + y[QY] * y[QY]);
}

static PetscReal Energy(PETSC_UNUSED const Ode *ode, const PetscReal y[])
{
  return (y[PX] * y[PX] + y[PY] * y[PY]) / 2 - 1 / Radius(y);
}

static void EnergyGradient(PETSC_UNUSED const Ode *ode, const PetscReal y[], PetscReal g[])
{
  const PetscReal r = Radius(y);

  g[PX] = y[PX];
  g[PY] = y[PY];
  g[QX] = y[QX] / (r * r * r);
  g[QY] = y[QY] / (r * r * r);
}

static PetscReal AngularMomentum(PETSC_UNUSED const Ode *ode, const PetscReal y[])
{
  return y[QX] * y[PY] - y[QY] * y[PX];
}

static void AngularMomentumGradient(PETSC_UNUSED const Ode *ode, const PetscReal y[], PetscReal g[])
{
  g[PX] = -y[QY];
  g[PY] = y[QX];
  g[QX] = y[PY];
  g[QY] = -y[PX];
}

/* Component k of the Runge-Lenz vector p x L - q / |q|. */
static PetscReal RungeLenz(int k, const PetscReal y[])
{
  return (k ? -y[PX] : y[PY]) * AngularMomentum(NULL, y) - y[QX + k] / Radius(y);
}

static void RungeLenzGradient(int k, const PetscReal y[], PetscReal g[])
{
  const PetscReal r = Radius(y), sign = k ? -1 : 1;

  AngularMomentumGradient(NULL, y, g);
  for (int i = PX; i <= QY; i++) g[i] *= sign * y[PY - k];
  g[PY - k] += sign * AngularMomentum(NULL, y);
  g[QX + k] -= y[QY - k] * y[QY - k] / (r * r * r);
  g[QY - k] += y[QX] * y[QY] / (r * r * r);
}

static PetscReal RungeLenzX(PETSC_UNUSED const Ode *ode, const PetscReal y[])
{
  return RungeLenz(0, y);
}

static PetscReal RungeLenzY(PETSC_UNUSED const Ode *ode, const PetscReal y[])
{
  return RungeLenz(1, y);
}

static void RungeLenzXGradient(PETSC_UNUSED const Ode *ode, const PetscReal y[], PetscReal g[])
{
  RungeLenzGradient(0, y, g);
}

static void RungeLenzYGradient(PETSC_UNUSED const Ode *ode, const PetscReal y[], PetscReal g[])
{
  RungeLenzGradient(1, y, g);
}

static void Canonical(PETSC_UNUSED const PetscReal y[], const PetscReal w[], PetscReal Bw[])
{
  Bw[PX] = -w[QX];
  Bw[PY] = -w[QY];
  Bw[QX] = w[PX];
  Bw[QY] = w[PY];
}

static void RightHandSide(const Ode *ode, PETSC_UNUSED PetscReal t, const PetscReal y[], PetscReal f[])
{
  PetscReal gradient[4];

  EnergyGradient(ode, y, gradient);
  Canonical(y, gradient, f);
}

static PetscErrorCode Connect(Ode *ode, TS ts)
{
  static const OdeSkew skew = {Canonical};

  PetscFunctionBeginUser;
  PetscCheck(Radius(ode->initial) > 0, PetscObjectComm((PetscObject)ts), PETSC_ERR_USER_INPUT,
             "-initial_state puts the body at the centre, where the force is infinite; give q_x or q_y another value");
  PetscCall(OdeSetSkew(ts, &skew));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Describe(Model *model)
{
  static const PetscReal initial[] = {0, 2, 0.4, 0};

  const Ode ode = {
      .size             = 4,
      .components       = "p_x, p_y, q_x, q_y",
      .initial          = initial,
      .rhs              = RightHandSide,
      .connect          = Connect,
      .invariants       = {{"energy", SEICHE_CONSERVED, Energy, EnergyGradient, 0},
                           {"angular_momentum", SEICHE_CONSERVED, AngularMomentum, AngularMomentumGradient, 0},
                           {"runge_lenz_x", SEICHE_CONSERVED, RungeLenzX, RungeLenzXGradient, 1},
                           {"runge_lenz_y", SEICHE_CONSERVED, RungeLenzY, RungeLenzYGradient, 1}},
      .method           = "-ts_type cpg",
      .end_time         = 100,
      .step             = 0.1,
      .explicit_step    = 0.01,
      .exponential_step = 0.01,
  };

  PetscFunctionBeginUser;
  PetscCall(RegisterLaBuddeGreenspan());
  PetscCall(OdeDescribe(model, &ode));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const Case kepler_case = {"kepler", "an eccentric orbit in Cartesian coordinates, with four invariants", Describe};
