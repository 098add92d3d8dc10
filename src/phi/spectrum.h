/* Where the spectrum of a matrix lies: by its hints, by its entries, or by a few Arnoldi steps. */
#ifndef SEICHE_SPECTRUM_H
#define SEICHE_SPECTRUM_H

#include "phi/hints.h"
#include "phi/phiimpl.h"

/* A box that contains 0, and whether an error bound may rest on it, or the result must be checked. */
typedef struct {
  SpectrumBox box;
  PetscBool   trusted;
} Enclosure;

/* Gives a box for an application up to the time tau. Attempt 0 is the best guess, and each further attempt gives a
   larger box. Calls PhiFail() if the matrix is not finite. */
PetscErrorCode Enclose(SeichePhi phi, PetscReal tau, PetscInt attempt, Enclosure *enclosure);

/* Gives a box that is certain to hold 0 and the field of values, if phi->A stores its entries; else NULL. */
PetscErrorCode GetCertainBox(SeichePhi phi, const SpectrumBox **box);

/* Computes that box for an AIJ matrix. It is infinite if an entry is not finite. */
PetscErrorCode GershgorinBox(Mat A, SpectrumBox *box);

/* Whether a result of this norm is more than a change of inner product can explain, if the box is right. */
static inline PetscBool HasOutgrown(SeichePhi phi, SpectrumBox box, PetscReal tau, PetscReal norm)
{
  return norm <= 100 * exp(box.re_max * tau) * phi->scale ? PETSC_FALSE : PETSC_TRUE;
}

#endif
