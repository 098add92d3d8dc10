/* The choice of a back end when the user makes none. */
#include "phi/hints.h"
#include "phi/phiimpl.h"

PetscErrorCode PhiChoose(SeichePhi phi, SeichePhiType *type)
{
  Hints hints = {0};

  PetscFunctionBegin;
  PetscCall(GetHints(phi->A, &hints));
  *type = hints.has_bounds ? SEICHEPHICHEBYSHEV : SEICHEPHIARNOLDI;
  PetscFunctionReturn(PETSC_SUCCESS);
}
