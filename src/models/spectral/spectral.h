/* What the models share whose state is the Fourier modes of grid/fourier.h. */
#ifndef SEICHE_SPECTRAL_H
#define SEICHE_SPECTRAL_H

#include "grid/dmda.h"
#include "grid/fourier.h"
#include "models/model.h"

/* Makes the transform for the model's cells, and the model's DM, state and axes, for a box of equal sides. */
PetscErrorCode SpectralBuild(Model *model, PetscInt fields, PetscReal origin, PetscReal side, Fourier **fourier);

/* Adds a record variable on the grid points. */
PetscErrorCode SpectralAddVariable(Model *model, const Fourier *fourier, Label label, VariableFn *compute,
                                   PetscInt component);

PetscErrorCode SpectralView(Model *model, PetscViewer viewer);

/* The modes of a vector to read, and of one to overwrite; either may be NULL. */
typedef struct {
  Vec                 from, to;
  const PetscComplex *in;
  PetscComplex       *out;
} ModeMap;

PetscErrorCode ModeMapOpen(Vec from, Vec to, ModeMap *map);
PetscErrorCode ModeMapClose(ModeMap *map);

static inline PetscComplex TimesI(PetscComplex z)
{
  return PetscCMPLX(-PetscImaginaryPartComplex(z), PetscRealPartComplex(z));
}

/* Computes a functional that is homogeneous of some degree from its gradient, as y . gradient / degree. */
PetscErrorCode HomogeneousValue(TS ts, Vec y, SeicheGradientFn *gradient, PetscInt degree, void *ctx, PetscReal *value);

/* Gives the TS a Jacobian without entries. Both callbacks have model->data as their context, and the first ends by
   calling AssembleJacobian(). */
PetscErrorCode SetShellJacobian(const Model *model, TS ts,
                                PetscErrorCode (*linearise)(TS, PetscReal, Vec, Mat, Mat, void *),
                                PetscErrorCode (*multiply)(Mat, Vec, Vec));

#endif
