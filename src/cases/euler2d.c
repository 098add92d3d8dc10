/* Inviscid two-dimensional turbulence. The energy spectrum is k^4 / (1 + (k / 4)^8), scaled to an RMS speed of about 1.
   The phases look random but depend on k alone, so a finer grid adds small scales to the same flow. */
#include "models/euler2d/euler2d.h"
#include "cases/case.h"

#include <petsc/private/hashtable.h>

static PetscComplex Vorticity(PetscReal kx, PetscReal ky)
{
  const PetscReal side = kx > 0 || ky > 0 ? 1 : -1, k = PetscSqrtReal(kx * kx + ky * ky);
  const PetscReal size  = PetscSqrtReal(PetscPowRealInt(k, 5) / (1 + PetscPowRealInt(k / 4, 8))) / 52;
  const uint32_t  key   = (uint32_t)(int32_t)(side * ky) * 65536U + (uint32_t)(side * kx);
  const PetscReal phase = side * 2 * PETSC_PI * PetscHash_UInt32(key) / 4294967296.0;

  return PetscCMPLX(size * PetscCosReal(phase), size * PetscSinReal(phase));
}

static PetscErrorCode Describe(Model *model)
{
  model->method   = "-ts_type cons -ts_cons_type pc";
  model->end_time = 2;
  return Euler2dDescribe(model, 64, Vorticity);
}

const Case euler2d_case = {"euler2d", "inviscid two-dimensional turbulence in truncated Fourier modes", Describe};
