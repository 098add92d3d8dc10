/* Inviscid two-dimensional turbulence. The energy spectrum is k^4 / (1 + (k / 4)^8), scaled to an RMS speed of about 1.
   The phases look random but depend on k alone, so a finer grid adds small scales to the same flow. */
#include "models/euler2d/euler2d.h"
#include "cases/case.h"

/* A number in [0, 1) with no visible relation to that of the next key: the finaliser of SplitMix64. */
static PetscReal Scramble(uint64_t key)
{
  key = (key ^ key >> 30) * 0xbf58476d1ce4e5b9U;
  key = (key ^ key >> 27) * 0x94d049bb133111ebU;
  return ldexp((double)((key ^ key >> 31) >> 11), -53);
}

static PetscComplex Vorticity(PetscReal kx, PetscReal ky)
{
  const PetscReal side = kx > 0 || ky > 0 ? 1 : -1, k = PetscSqrtReal(kx * kx + ky * ky);
  const PetscReal size  = PetscSqrtReal(PetscPowRealInt(k, 5) / (1 + PetscPowRealInt(k / 4, 8))) / 52;
  const PetscReal phase = side * 2 * PETSC_PI * Scramble((uint64_t)(int64_t)(side * (kx + 1e6 * ky)));

  return PetscCMPLX(size * PetscCosReal(phase), size * PetscSinReal(phase));
}

static PetscErrorCode Describe(Model *model)
{
  model->method   = "-ts_type cons -ts_cons_type pc";
  model->end_time = 2;
  return Euler2dDescribe(model, 64, Vorticity);
}

const Case euler2d_case = {"euler2d", "inviscid two-dimensional turbulence in truncated Fourier modes", Describe};
