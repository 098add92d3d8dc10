/* The choice of a back end when the user makes none. It is made again whenever the matrix changes, so it may rest on
   the present entries. doc/phi.md lists the rules. */
#include "phi/series.h"
#include "phi/spectrum.h"

enum { SMALL_SIZE = 64 };

static PetscErrorCode IsDiagonal(Mat A, PetscBool *is_diagonal)
{
  Vec diagonal;

  PetscFunctionBegin;
  PetscCall(MatHasOperation(A, MATOP_GET_ROW, is_diagonal));
  if (!*is_diagonal) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatCreateVecs(A, NULL, &diagonal));
  PetscCall(PhiGetDiagonal(A, diagonal, is_diagonal));
  PetscCall(VecDestroy(&diagonal));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ChooseByEntries(SeichePhi phi, PetscReal tau, SeichePhiType *type)
{
  const SpectrumBox *certain = NULL;

  PetscFunctionBegin;
  PetscCall(GetCertainBox(phi, &certain));
  *type = certain && IsTame(*certain, tau) ? SEICHEPHICHEBYSHEV : SEICHEPHIARNOLDI;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PhiChoose(SeichePhi phi, PetscReal tau, SeichePhiType *type)
{
  Hints     hints    = {0};
  PetscBool diagonal = PETSC_FALSE;
  PetscInt  size;

  PetscFunctionBegin;
  PetscCall(GetHints(phi->A, &hints));
  PetscCall(MatGetSize(phi->A, &size, NULL));
  if (!hints.has_bounds) PetscCall(IsDiagonal(phi->A, &diagonal));
  if (phi->fixed) *type = phi->substeps > 0 ? SEICHEPHISUBSTEP : SEICHEPHIARNOLDI;
  else if (hints.has_bounds) *type = SEICHEPHICHEBYSHEV;
  else if (diagonal) *type = SEICHEPHIDIAGONAL;
  else if (size <= SMALL_SIZE) *type = SEICHEPHIDENSE;
  else PetscCall(ChooseByEntries(phi, tau, type));
  PetscFunctionReturn(PETSC_SUCCESS);
}
