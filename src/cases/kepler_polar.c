/* The Kepler problem in polar coordinates, with unit mass, angular momentum l and potential -K / r (Shadwick, Bowman
   and Morrison 1999, section 5).

   The Runge-Lenz vector A has the polar components (l^2 / r - K, -l v_r), and |A|^2 = K^2 + 2 l^2 H. `cons` works with
   its radial component and its two Cartesian ones. These are affine in the paper's -K / r and H, so the method is the
   paper's, with its equation (55) for theta solved in closed form. */
#include "cases/case.h"
#include "models/ode/ode.h"

enum { R, V, THETA };
enum { RADIAL, ALONG_X, ALONG_Y };

#define MOMENTUM(ode) ((ode)->parameters[0].value)
#define STRENGTH(ode) ((ode)->parameters[1].value)

static PetscReal Radial(const Ode *ode, PetscReal r)
{
  return MOMENTUM(ode) * MOMENTUM(ode) / r - STRENGTH(ode);
}

static void RightHandSide(const Ode *ode, PETSC_UNUSED PetscReal t, const PetscReal y[], PetscReal f[])
{
  f[R]     = y[V];
  f[V]     = Radial(ode, y[R]) / (y[R] * y[R]);
  f[THETA] = MOMENTUM(ode) / (y[R] * y[R]);
}

static PetscReal Energy(const Ode *ode, const PetscReal y[])
{
  return (y[V] * y[V] + PetscSqr(MOMENTUM(ode) / y[R])) / 2 - STRENGTH(ode) / y[R];
}

static void EnergyGradient(const Ode *ode, const PetscReal y[], PetscReal g[])
{
  g[R] = -Radial(ode, y[R]) / (y[R] * y[R]);
  g[V] = y[V];
}

static PetscReal RungeLenzX(const Ode *ode, const PetscReal y[])
{
  return Radial(ode, y[R]) * PetscCosReal(y[THETA]) + MOMENTUM(ode) * y[V] * PetscSinReal(y[THETA]);
}

static PetscReal RungeLenzY(const Ode *ode, const PetscReal y[])
{
  return Radial(ode, y[R]) * PetscSinReal(y[THETA]) - MOMENTUM(ode) * y[V] * PetscCosReal(y[THETA]);
}

static void RungeLenzXGradient(const Ode *ode, const PetscReal y[], PetscReal g[])
{
  g[R]     = -PetscSqr(MOMENTUM(ode) / y[R]) * PetscCosReal(y[THETA]);
  g[V]     = MOMENTUM(ode) * PetscSinReal(y[THETA]);
  g[THETA] = -RungeLenzY(ode, y);
}

static void RungeLenzYGradient(const Ode *ode, const PetscReal y[], PetscReal g[])
{
  g[R]     = -PetscSqr(MOMENTUM(ode) / y[R]) * PetscSinReal(y[THETA]);
  g[V]     = -MOMENTUM(ode) * PetscCosReal(y[THETA]);
  g[THETA] = RungeLenzX(ode, y);
}

static void Transform(const Ode *ode, const PetscReal y[], PetscReal xi[])
{
  xi[RADIAL]  = Radial(ode, y[R]);
  xi[ALONG_X] = RungeLenzX(ode, y);
  xi[ALONG_Y] = RungeLenzY(ode, y);
}

/* The equations leave A at rest. */
static void Rate(const Ode *ode, const PetscReal y[], const PetscReal f[], PetscReal rate[])
{
  rate[RADIAL] = -PetscSqr(MOMENTUM(ode) / y[R]) * f[R];
}

static PetscBool Invert(const Ode *ode, const PetscReal xi[], PetscReal y[])
{
  const PetscReal length = hypot(xi[ALONG_X], xi[ALONG_Y]), round_off = 8 * PETSC_MACHINE_EPSILON * STRENGTH(ode);
  const PetscReal room = length - PetscAbsReal(xi[RADIAL]);

  if (!(room >= -round_off && xi[RADIAL] + STRENGTH(ode) > 0)) return PETSC_FALSE;
  y[R] = MOMENTUM(ode) * MOMENTUM(ode) / (xi[RADIAL] + STRENGTH(ode));
  y[V] =
      PetscCopysignReal(PetscSqrtReal(PetscMax(room, 0) * (length + PetscAbsReal(xi[RADIAL]))), y[V]) / MOMENTUM(ode);
  if (length <= 100 * round_off) return PETSC_TRUE; /* a circle has no axis */

  /* Turn the orbit from where the predicted theta has it. */
  const PetscReal x = RungeLenzX(ode, y), across = RungeLenzY(ode, y);
  y[THETA] += PetscAtan2Real(x * xi[ALONG_Y] - across * xi[ALONG_X], x * xi[ALONG_X] + across * xi[ALONG_Y]);
  return PETSC_TRUE;
}

static PetscErrorCode Connect(Ode *ode, TS ts)
{
  PetscFunctionBeginUser;
  PetscCheck(ode->initial[R] > 0, PetscObjectComm((PetscObject)ts), PETSC_ERR_USER_INPUT,
             "-initial_state has r = %g; give a positive radius", (double)ode->initial[R]);
  /* K is the length of A on a parabola; A itself may be zero, and one of its components usually is. */
  PetscCall(SeicheTSSetInvariantScale(ts, "runge_lenz_x", STRENGTH(ode)));
  PetscCall(SeicheTSSetInvariantScale(ts, "runge_lenz_y", STRENGTH(ode)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Describe(Model *model)
{
  const PetscReal initial[] = {1, 0, 0};

  const Ode ode = {
      .size           = 3,
      .components     = "r, v_r, theta",
      .initial        = initial,
      .rhs            = RightHandSide,
      .transformation = {Transform, Rate, Invert},
      .connect        = Connect,
      .parameters     = {{"-kepler_momentum", "Angular momentum l", 1, 1e-6, 1e6},
                         {"-kepler_strength", "K of the potential -K / r", 1.5, 1e-6, 1e6}},
      .invariants     = {{"energy", SEICHE_CONSERVED, Energy, EnergyGradient, 0},
                         {"runge_lenz_x", SEICHE_CONSERVED, RungeLenzX, RungeLenzXGradient, 0},
                         {"runge_lenz_y", SEICHE_CONSERVED, RungeLenzY, RungeLenzYGradient, 0}},
      .method         = "-ts_type cons -ts_cons_type pc",
      .end_time       = 105,
      .step           = 0.105,
  };

  return OdeDescribe(model, &ode);
}

const Case kepler_polar_case = {"kepler_polar", "an orbit in polar coordinates that must not precess", Describe};
