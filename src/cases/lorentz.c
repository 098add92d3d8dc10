/* A charged particle in uniform fields: x' = v, v' = (q/m) (v x B + E). The system is linear, with a singular matrix
   and a constant source, so an exponential step of any length is exact. */
#include "cases/case.h"
#include "models/ode/ode.h"

enum { CHARGE, MAGNETIC, ELECTRIC = MAGNETIC + 3 }; /* the parameters */
enum { POSITION, VELOCITY = 3, SIZE = 6 };          /* the state */

static PetscReal Field(const Ode *ode, int field, int axis)
{
  return ode->parameters[CHARGE].value * ode->parameters[field + axis % 3].value;
}

static void RightHandSide(const Ode *ode, PETSC_UNUSED PetscReal t, const PetscReal y[], PetscReal f[])
{
  const PetscReal *v = y + VELOCITY;

  for (int i = 0; i < 3; i++) {
    f[POSITION + i] = v[i];
    f[VELOCITY + i] = v[(i + 1) % 3] * Field(ode, MAGNETIC, i + 2) - v[(i + 2) % 3] * Field(ode, MAGNETIC, i + 1) +
                      Field(ode, ELECTRIC, i);
  }
}

static void LinearPart(const Ode *ode, PetscReal L[])
{
  for (int i = 0; i < 3; i++) {
    L[(POSITION + i) * SIZE + VELOCITY + i]           = 1;
    L[(VELOCITY + i) * SIZE + VELOCITY + (i + 1) % 3] = Field(ode, MAGNETIC, i + 2);
    L[(VELOCITY + i) * SIZE + VELOCITY + (i + 2) % 3] = -Field(ode, MAGNETIC, i + 1);
  }
}

static void Jacobian(const Ode *ode, PETSC_UNUSED PetscReal t, PETSC_UNUSED const PetscReal y[], PetscReal J[])
{
  LinearPart(ode, J);
}

static PetscReal Energy(const Ode *ode, const PetscReal y[])
{
  PetscReal energy = 0;

  for (int i = 0; i < 3; i++) energy += PetscSqr(y[VELOCITY + i]) / 2 - Field(ode, ELECTRIC, i) * y[POSITION + i];
  return energy;
}

static void EnergyGradient(const Ode *ode, const PetscReal y[], PetscReal g[])
{
  for (int i = 0; i < 3; i++) {
    g[POSITION + i] = -Field(ode, ELECTRIC, i);
    g[VELOCITY + i] = y[VELOCITY + i];
  }
}

static PetscErrorCode Describe(Model *model)
{
  const Ode ode = {.size          = SIZE,
                   .components    = "x, y, z, v_x, v_y, v_z",
                   .initial       = (const PetscReal[]){0, 0, 0, 1, 0, 0.1},
                   .rhs           = RightHandSide,
                   .jacobian      = Jacobian,
                   .linear_part   = LinearPart,
                   .parameters    = {{"-lorentz_charge", "Charge over mass, q/m", 1, -1e15, 1e15},
                                     {"-lorentz_bx", "Magnetic field along x", 0, -1e15, 1e15},
                                     {"-lorentz_by", "Magnetic field along y", 0, -1e15, 1e15},
                                     {"-lorentz_bz", "Magnetic field along z", 1, -1e15, 1e15},
                                     {"-lorentz_ex", "Electric field along x", 0, -1e15, 1e15},
                                     {"-lorentz_ey", "Electric field along y", 0.2, -1e15, 1e15},
                                     {"-lorentz_ez", "Electric field along z", 0.01, -1e15, 1e15}},
                   .invariants    = {{"energy", SEICHE_CONSERVED, Energy, EnergyGradient, 0}},
                   .method        = "-ts_type exprk",
                   .end_time      = 40,
                   .step          = 0.25,
                   .explicit_step = 0.01};

  PetscFunctionBeginUser;
  PetscCall(OdeDescribe(model, &ode));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const Case lorentz_case = {"lorentz", "a charged particle in uniform fields, exact at any exponential step", Describe};
