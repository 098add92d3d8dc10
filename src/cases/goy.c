/* The Gledzer-Ohkitani-Yamada shell model of turbulence, for complex u_1 ... u_N with k_n = 2^n / 16:

     u_n' + nu k_n^2 u_n = i (k_n u_{n+1} u_{n+2} - k_{n-1} u_{n-1} u_{n+1} / 2 - k_{n-2} u_{n-1} u_{n-2} / 2)* + f_n.

   The nonlinear term keeps energy and helicity. Viscosity makes the last shells stiff, and is the linear part.

   Yamada, Ohkitani, Lyapunov spectrum of a chaotic model of three-dimensional turbulence, J. Phys. Soc. Jpn. 56 (1987).
 */
#include "cases/case.h"
#include "models/ode/ode.h"

enum { VISCOSITY, FORCING };
enum { FORCED_SHELL = 4, MOST_SHELLS = 40 };

static PetscInt Shells(const Ode *ode)
{
  return ode->size / 2;
}

static PetscReal Wavenumber(PetscInt n)
{
  return ldexp(1, (int)n - 4);
}

static PetscReal Damping(const Ode *ode, PetscInt n)
{
  return ode->parameters[VISCOSITY].value * PetscSqr(Wavenumber(n));
}

/* Shells beyond both ends are at rest. */
static PetscComplex Shell(const Ode *ode, const PetscReal y[], PetscInt n)
{
  return n < 1 || n > Shells(ode) ? 0 : PetscCMPLX(y[2 * n - 2], y[2 * n - 1]);
}

/* The nonlinear term of shell n, with its first factors from a and its second from b. */
static PetscComplex Transfer(const Ode *ode, const PetscReal a[], const PetscReal b[], PetscInt n)
{
  const PetscComplex sum = Wavenumber(n) * Shell(ode, a, n + 1) * Shell(ode, b, n + 2) -
                           Wavenumber(n - 1) / 2 * Shell(ode, a, n - 1) * Shell(ode, b, n + 1) -
                           Wavenumber(n - 2) / 2 * Shell(ode, a, n - 1) * Shell(ode, b, n - 2);

  return PetscCMPLX(PetscImaginaryPartComplex(sum), PetscRealPartComplex(sum));
}

static void RightHandSide(const Ode *ode, PETSC_UNUSED PetscReal t, const PetscReal y[], PetscReal f[])
{
  for (PetscInt n = 1; n <= Shells(ode); n++) {
    const PetscComplex rate    = Transfer(ode, y, y, n) - Damping(ode, n) * Shell(ode, y, n);
    const PetscReal    forcing = n == FORCED_SHELL ? ode->parameters[FORCING].value : 0;

    f[2 * n - 2] = PetscRealPartComplex(rate) + forcing;
    f[2 * n - 1] = PetscImaginaryPartComplex(rate) + forcing;
  }
}

static void LinearPart(const Ode *ode, PetscReal L[])
{
  for (PetscInt i = 0; i < ode->size; i++) L[i * ode->size + i] = -Damping(ode, i / 2 + 1);
}

static void Jacobian(const Ode *ode, PETSC_UNUSED PetscReal t, const PetscReal y[], PetscReal J[])
{
  PetscReal unit[2 * MOST_SHELLS] = {0};

  LinearPart(ode, J);
  for (PetscInt j = 0; j < ode->size; j++) {
    const PetscInt m = j / 2 + 1;

    unit[j] = 1;
    for (PetscInt n = PetscMax(1, m - 2); n <= PetscMin(Shells(ode), m + 2); n++) {
      const PetscComplex change = Transfer(ode, unit, y, n) + Transfer(ode, y, unit, n);

      J[(2 * n - 2) * ode->size + j] += PetscRealPartComplex(change);
      J[(2 * n - 1) * ode->size + j] += PetscImaginaryPartComplex(change);
    }
    unit[j] = 0;
  }
}

static PetscReal Energy(const Ode *ode, const PetscReal y[])
{
  PetscReal energy = 0;

  for (PetscInt i = 0; i < ode->size; i++) energy += y[i] * y[i] / 2;
  return energy;
}

static void EnergyGradient(const Ode *ode, const PetscReal y[], PetscReal g[])
{
  for (PetscInt i = 0; i < ode->size; i++) g[i] = y[i];
}

/* Helicity is the sum of (-1)^n k_n |u_n|^2 / 2. */
static void HelicityGradient(const Ode *ode, const PetscReal y[], PetscReal g[])
{
  for (PetscInt i = 0; i < ode->size; i++) g[i] = (i / 2 % 2 ? 1 : -1) * Wavenumber(i / 2 + 1) * y[i];
}

static PetscReal Helicity(const Ode *ode, const PetscReal y[])
{
  PetscReal gradient[2 * MOST_SHELLS], helicity = 0;

  HelicityGradient(ode, y, gradient);
  for (PetscInt i = 0; i < ode->size; i++) helicity += gradient[i] * y[i] / 2;
  return helicity;
}

/* Kolmogorov's spectrum, cut off at k = 64, with scattered phases. */
static void Start(const Ode *ode, PetscReal y[])
{
  for (PetscInt n = 1; n <= Shells(ode); n++) {
    const PetscReal k = Wavenumber(n), amplitude = 0.2 / PetscCbrtReal(k) * PetscExpReal(-k / 64);

    y[2 * n - 2] = amplitude * PetscCosReal((PetscReal)(n * n));
    y[2 * n - 1] = amplitude * PetscSinReal((PetscReal)(n * n));
  }
}

/* `cons` is to square the modulus of a shell, not its two parts. */
static PetscErrorCode Connect(PETSC_UNUSED Ode *ode, TS ts)
{
  PetscFunctionBeginUser;
  PetscCall(SeicheTSSetSquareBlockSize(ts, 2));
  PetscCall(SeicheTSSetAutonomous(ts, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Describe(Model *model)
{
  PetscInt  shells    = 20;
  PetscReal viscosity = 1, forcing = 1; /* neither is zero by default */

  PetscFunctionBeginUser;
  PetscOptionsBegin(model->comm, NULL, "Shell model", NULL);
  PetscCall(PetscOptionsInt("-goy_shells", "Number of shells", NULL, shells, &shells, NULL));
  PetscOptionsEnd();
  PetscCheck(shells >= FORCED_SHELL && shells <= MOST_SHELLS, model->comm, PETSC_ERR_USER_INPUT,
             "-goy_shells is %" PetscInt_FMT "; give a number from %d to %d", shells, FORCED_SHELL, MOST_SHELLS);
  PetscCall(ModelAddSetting(model, "-goy_shells", "%" PetscInt_FMT, shells));
  /* These two are parameters of the Ode, which checks them; here they only decide whether energy is constant. */
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-goy_viscosity", &viscosity, NULL));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-goy_forcing", &forcing, NULL));
  const SeicheInvariantKind kind = viscosity == 0 && forcing == 0 ? SEICHE_CONSERVED : SEICHE_BUDGETED;

  const Ode ode = {.size          = 2 * shells,
                   .components    = "Re u_1, Im u_1, Re u_2, Im u_2, ...",
                   .start         = Start,
                   .rhs           = RightHandSide,
                   .jacobian      = Jacobian,
                   .linear_part   = LinearPart,
                   .connect       = Connect,
                   .parameters    = {{"-goy_viscosity", "Viscosity", 1e-5, 0, 1e6},
                                     {"-goy_forcing", "Real and imaginary part of the force on shell 4", 5e-3, -1e6, 1e6}},
                   .invariants    = {{"energy", kind, Energy, EnergyGradient, 0},
                                     {"helicity", SEICHE_BUDGETED, Helicity, HelicityGradient, 0}},
                   .method        = "-ts_type exprk -ts_exprk_type bs32",
                   .end_time      = 10,
                   .step          = 2e-3,
                   .explicit_step = 4e-5};
  PetscCall(OdeDescribe(model, &ode));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const Case goy_case = {"goy", "the GOY shell model of turbulence, with stiff viscosity", Describe};
