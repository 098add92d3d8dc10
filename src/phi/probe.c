/* Probing a matrix. The vectors depend on nothing but the row, so the answers do not change from run to run. */
#include "phi/probe.h"
#include "phi/shared.h"

enum { X, Y, AX, AY, BX, BY, VECTORS };

PetscErrorCode ProbeReset(Probe *probe)
{
  PetscFunctionBegin;
  if (probe->vectors) PetscCall(VecDestroyVecs(VECTORS, &probe->vectors));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A number in [-1, 1) that looks random, by the mixing function of SplitMix64. */
static PetscReal Scramble(uint64_t z)
{
  z = (z + 1) * 0x9e3779b97f4a7c15U;
  z = (z ^ (z >> 30U)) * 0xbf58476d1ce4e5b9U;
  z = (z ^ (z >> 27U)) * 0x94d049bb133111ebU;
  return (PetscReal)(z >> 11U) * 0x1p-52 - 1;
}

/* Fills X and Y, but with zeros where `active`, if given, has them. */
static PetscErrorCode Fill(Vec vectors[], Vec active)
{
  const PetscScalar *mask = NULL;
  PetscScalar       *x, *y;
  PetscInt           first, end;

  PetscFunctionBegin;
  PetscCall(VecGetOwnershipRange(vectors[X], &first, &end));
  PetscCall(VecGetArrayWrite(vectors[X], &x));
  PetscCall(VecGetArrayWrite(vectors[Y], &y));
  if (active) PetscCall(VecGetArrayRead(active, &mask));
  for (PetscInt i = 0; i < end - first; i++) {
    const PetscReal on = mask && mask[i] == 0 ? 0 : 1;

    x[i] = on * Scramble(2 * (uint64_t)(first + i));
    y[i] = on * Scramble(2 * (uint64_t)(first + i) + 1);
  }
  if (active) PetscCall(VecRestoreArrayRead(active, &mask));
  PetscCall(VecRestoreArrayWrite(vectors[Y], &y));
  PetscCall(VecRestoreArrayWrite(vectors[X], &x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Fills X and Y, and multiplies X by A. */
static PetscErrorCode Begin(SeichePhi phi, Probe *probe)
{
  PetscFunctionBegin;
  if (!probe->vectors) {
    Vec x;

    PetscCall(MatCreateVecs(phi->A, &x, NULL));
    PetscCall(VecDuplicateVecs(x, VECTORS, &probe->vectors));
    PetscCall(VecDestroy(&x));
  }
  PetscCall(Fill(probe->vectors, NULL));
  PetscCall(MatMult(phi->A, probe->vectors[X], probe->vectors[AX]));
  phi->applications++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProbeSymmetry(SeichePhi phi, Probe *probe, PetscReal tolerance, SeicheSymmetry *symmetry)
{
  Hints     hints = {0};
  PetscReal norms[VECTORS], forward, backward;
  PetscInt  unknowns;

  PetscFunctionBegin;
  PetscCall(GetHints(phi->A, &hints));
  *symmetry = hints.symmetry;
  if (*symmetry != SEICHE_GENERAL) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Begin(phi, probe));
  Vec *v = probe->vectors;
  PetscCall(Fill(v, v[AX]));
  for (PetscInt i = X; i <= Y; i++) {
    PetscCall(MatMult(phi->A, v[i], v[AX + i]));
    PetscCall(hints.inner_product ? MatMult(hints.inner_product, v[i], v[BX + i]) : VecCopy(v[i], v[BX + i]));
    phi->applications++;
  }
  PetscCall(VecDot(v[BY], v[AX], &forward));
  PetscCall(VecDot(v[BX], v[AY], &backward));
  PetscCall(PhiNorms(VECTORS, v, norms));
  PetscCall(VecGetSize(v[X], &unknowns));
  const PetscReal typical = (norms[BY] * norms[AX] + norms[BX] * norms[AY]) / PetscSqrtReal((PetscReal)unknowns + 1);
  if (PetscIsInfOrNanReal(typical)) PetscCall(PhiFailMatrix(phi));
  else if (PetscAbsReal(forward - backward) <= tolerance * typical) *symmetry = SEICHE_SYMMETRIC;
  else if (PetscAbsReal(forward + backward) <= tolerance * typical) *symmetry = SEICHE_SKEW;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Two steps of the power method, because waves in unequal units grow and shrink by turns. */
PetscErrorCode ProbeNorm(SeichePhi phi, Probe *probe, PetscReal *norm)
{
  PetscReal norms[AY + 1];

  PetscFunctionBegin;
  PetscCall(Begin(phi, probe));
  PetscCall(MatMult(phi->A, probe->vectors[AX], probe->vectors[AY]));
  phi->applications++;
  PetscCall(PhiNorms(AY + 1, probe->vectors, norms));
  *norm = norms[AX] > 0 ? PetscMax(norms[AX] / norms[X], norms[AY] / norms[AX]) : 0;
  if (PetscIsInfOrNanReal(norms[AX] + norms[AY])) PetscCall(PhiFailMatrix(phi));
  PetscFunctionReturn(PETSC_SUCCESS);
}
