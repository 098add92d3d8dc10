/* Four unit masses in the plane, with G = 1, that follow one another along a single curve.

   `cons` works in Jacobi coordinates, after O. Kotovych and J. C. Bowman, An exactly conservative integrator for the
   n-body problem, J. Phys. A 35 (2002): with the potential V, and the kinetic energy and the angular momentum of each
   Jacobi vector. V is met by scaling all Jacobi vectors alike, which always has a solution in closed form. The shape of
   the configuration and the motion of the centre of mass are the ordinary method's. */
#include "cases/case.h"
#include "models/ode/ode.h"

enum { BODIES = 4, VELOCITIES = 2 * BODIES };

/* Places in xi; those of Jacobi vector b = 1, 2, 3 are counted from KINETIC and SPIN. */
enum { POTENTIAL, KINETIC = 0, SPIN = BODIES };

typedef PetscReal Point[2];

static PetscReal Dot(const PetscReal a[], const PetscReal b[])
{
  return a[0] * b[0] + a[1] * b[1];
}

static PetscReal Cross(const PetscReal a[], const PetscReal b[])
{
  return a[0] * b[1] - a[1] * b[0];
}

/* Gives V at the positions q, and adds its gradient to g unless that is NULL. */
static PetscReal Potential(const PetscReal q[], PetscReal g[])
{
  PetscReal V = 0;

  for (int a = 0; a < VELOCITIES; a += 2)
    for (int b = 0; b < a; b += 2) {
      const Point     d       = {q[a] - q[b], q[a + 1] - q[b + 1]};
      const PetscReal inverse = 1 / PetscSqrtReal(Dot(d, d));

      V -= inverse;
      for (int k = 0; g && k < 2; k++) {
        g[a + k] += d[k] * inverse * inverse * inverse;
        g[b + k] -= d[k] * inverse * inverse * inverse;
      }
    }
  return V;
}

static PetscReal Energy(PETSC_UNUSED const Ode *ode, const PetscReal y[])
{
  PetscReal E = Potential(y, NULL);

  for (int i = VELOCITIES; i < 2 * VELOCITIES; i++) E += y[i] * y[i] / 2;
  return E;
}

static void EnergyGradient(PETSC_UNUSED const Ode *ode, const PetscReal y[], PetscReal g[])
{
  (void)Potential(y, g);
  for (int i = VELOCITIES; i < 2 * VELOCITIES; i++) g[i] = y[i];
}

static PetscReal AngularMomentum(PETSC_UNUSED const Ode *ode, const PetscReal y[])
{
  PetscReal L = 0;

  for (int a = 0; a < VELOCITIES; a += 2) L += Cross(&y[a], &y[VELOCITIES + a]);
  return L;
}

static void AngularMomentumGradient(PETSC_UNUSED const Ode *ode, const PetscReal y[], PetscReal g[])
{
  for (int a = 0; a < VELOCITIES; a += 2) {
    g[a]                  = y[VELOCITIES + a + 1];
    g[a + 1]              = -y[VELOCITIES + a];
    g[VELOCITIES + a]     = -y[a + 1];
    g[VELOCITIES + a + 1] = y[a];
  }
}

static void RightHandSide(PETSC_UNUSED const Ode *ode, PETSC_UNUSED PetscReal t, const PetscReal y[], PetscReal f[])
{
  (void)Potential(y, &f[VELOCITIES]);
  for (int i = 0; i < VELOCITIES; i++) {
    f[i] = y[VELOCITIES + i];
    f[VELOCITIES + i] *= -1;
  }
}

/* Jacobi vector b > 0 runs from the centre of the bodies before b to body b. Vector 0 is the centre of all. */
static void ToJacobi(const PetscReal q[], Point rho[])
{
  for (int k = 0; k < 2; k++) {
    rho[0][k] = q[k];
    for (int b = 1; b < BODIES; b++) {
      rho[b][k] = q[2 * b + k] - rho[0][k];
      rho[0][k] += rho[b][k] / (b + 1);
    }
  }
}

static void FromJacobi(Point rho[], PetscReal q[])
{
  for (int k = 0; k < 2; k++) {
    q[k] = rho[0][k];
    for (int b = BODIES - 1; b > 0; b--) {
      q[k] -= rho[b][k] / (b + 1);
      q[2 * b + k] = q[k] + rho[b][k];
    }
  }
}

/* Energies and momenta are taken per unit of the reduced mass b / (b + 1). */
static void Transform(PETSC_UNUSED const Ode *ode, const PetscReal y[], PetscReal xi[])
{
  Point rho[BODIES], v[BODIES];

  ToJacobi(y, rho);
  ToJacobi(&y[VELOCITIES], v);
  xi[POTENTIAL] = Potential(y, NULL);
  for (int b = 1; b < BODIES; b++) {
    xi[KINETIC + b] = Dot(v[b], v[b]) / 2;
    xi[SPIN + b]    = Cross(rho[b], v[b]);
  }
}

static void Rate(PETSC_UNUSED const Ode *ode, const PetscReal y[], const PetscReal f[], PetscReal rate[])
{
  Point     rho[BODIES], v[BODIES], rho_rate[BODIES], v_rate[BODIES];
  PetscReal g[VELOCITIES] = {0};

  (void)Potential(y, g);
  for (int i = 0; i < VELOCITIES; i++) rate[POTENTIAL] += g[i] * f[i];
  ToJacobi(y, rho);
  ToJacobi(&y[VELOCITIES], v);
  ToJacobi(f, rho_rate);
  ToJacobi(&f[VELOCITIES], v_rate);
  for (int b = 1; b < BODIES; b++) {
    rate[KINETIC + b] = Dot(v[b], v_rate[b]);
    rate[SPIN + b]    = Cross(rho_rate[b], v[b]) + Cross(rho[b], v_rate[b]);
  }
}

/* Gives v the kinetic energy and the angular momentum about rho, and keeps the sign of its radial part. */
static PetscBool SetVelocity(const Point rho, PetscReal kinetic, PetscReal spin, Point v)
{
  const PetscReal square = Dot(rho, rho), radial_squared = 2 * kinetic * square - spin * spin;

  if (!(radial_squared >= -8 * PETSC_MACHINE_EPSILON * spin * spin)) return PETSC_FALSE;
  const PetscReal radial = PetscCopysignReal(PetscSqrtReal(PetscMax(radial_squared, 0)), Dot(rho, v));
  v[0]                   = (radial * rho[0] - spin * rho[1]) / square;
  v[1]                   = (radial * rho[1] + spin * rho[0]) / square;
  return PETSC_TRUE;
}

static PetscBool Invert(PETSC_UNUSED const Ode *ode, const PetscReal xi[], PetscReal y[])
{
  const PetscReal growth = (Potential(y, NULL) - xi[POTENTIAL]) / xi[POTENTIAL];
  Point           rho[BODIES], v[BODIES];

  if (!(xi[POTENTIAL] < 0)) return PETSC_FALSE;
  ToJacobi(y, rho);
  ToJacobi(&y[VELOCITIES], v);
  for (int b = 1; b < BODIES; b++) {
    for (int k = 0; k < 2; k++) rho[b][k] += growth * rho[b][k];
    if (!SetVelocity(rho[b], xi[KINETIC + b], xi[SPIN + b], v[b])) return PETSC_FALSE;
  }
  FromJacobi(rho, y);
  FromJacobi(v, &y[VELOCITIES]);
  return PETSC_TRUE;
}

static PetscErrorCode Connect(Ode *ode, TS ts)
{
  PetscFunctionBeginUser;
  PetscCheck(!PetscIsInfOrNanReal(Potential(ode->initial, NULL)), PetscObjectComm((PetscObject)ts),
             PETSC_ERR_USER_INPUT,
             "-initial_state puts two bodies in one place, where the force is infinite; move one");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Describe(Model *model)
{
  const PetscReal initial[] = {1.382857, 0,        -1.382857, 0,         0,        0.157030, 0,         -0.157030,
                               0,        0.584873, 0,         -0.584873, 1.871935, 0,        -1.871935, 0};

  const Ode ode = {
      .size           = 2 * VELOCITIES,
      .components     = "x and y of bodies 1 to 4, then their velocities",
      .initial        = initial,
      .rhs            = RightHandSide,
      .transformation = {Transform, Rate, Invert},
      .connect        = Connect,
      .invariants     = {{"energy", SEICHE_CONSERVED, Energy, EnergyGradient, 0},
                         {"angular_momentum", SEICHE_CONSERVED, AngularMomentum, AngularMomentumGradient, 0}},
      .method         = "-ts_type cons -ts_cons_type rk4",
      .end_time       = 2 * PETSC_PI,
      .step           = PETSC_PI / 2000,
  };

  return OdeDescribe(model, &ode);
}

const Case four_body_case = {"four_body", "a choreography of four equal masses", Describe};
