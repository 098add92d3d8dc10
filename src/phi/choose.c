/* The choice of a back end when the user makes none. */
#include "phi/hints.h"
#include "phi/phiimpl.h"

PetscErrorCode PhiChoose(SeichePhi phi, PetscReal tau, SeichePhiType *type)
{
  Hints hints = {0};

  PetscFunctionBegin;
  (void)tau;
  PetscCall(GetHints(phi->A, &hints));
  *type = hints.has_bounds ? SEICHEPHICHEBYSHEV : SEICHEPHIARNOLDI;
  PetscInt size;
  PetscCall(MatGetSize(phi->A, &size, NULL));
  if (!hints.has_bounds && size <= 64) *type = SEICHEPHIDENSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}
