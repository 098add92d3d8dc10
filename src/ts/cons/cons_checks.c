/* `cons` keeps only what is linear in its variables. These checks refuse every other invariant. */
#include "ts/cons/cons.h"

/* A change of this relative size is no round-off. */
#define VISIBLE 1e-10

static PetscErrorCode CheckBlocks(const Cons *cons)
{
  const MPI_Comm comm = PetscObjectComm((PetscObject)cons->ts);
  PetscInt       n;

  PetscFunctionBegin;
  PetscCall(VecGetLocalSize(cons->xi, &n));
  int split = n % cons->T->block != 0;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &split, 1, MPI_INT, MPI_LOR, comm));
  PetscCheck(!split, comm, PETSC_ERR_ARG_SIZ,
             "Blocks of %" PetscInt_FMT " squares do not divide the entries of every rank; change "
             "SeicheTSSetSquareBlockSize() or the layout of the solution",
             cons->T->block);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Makes two random states a and b of the solution's size, and a third whose T is the mean of theirs. */
static PetscErrorCode MakeProbes(Cons *cons, Vec a, Vec b)
{
  PetscRandom random;
  PetscReal   size;
  PetscBool   found;

  PetscFunctionBegin;
  PetscCall(VecNorm(cons->ts->vec_sol, NORM_INFINITY, &size));
  if (!(size > 1e-100 && size < 1e100)) size = 1;
  PetscCall(PetscRandomCreate(PetscObjectComm((PetscObject)cons->ts), &random));
  PetscCall(PetscRandomSetInterval(random, -size, size));
  PetscCall(PetscRandomSetType(random, PETSCRANDER48));
  PetscCall(VecSetRandom(a, random));
  PetscCall(VecSetRandom(b, random));
  PetscCall(VecSetRandom(cons->next, random));
  PetscCall(PetscRandomDestroy(&random));
  PetscCall(VecPointwiseMult(cons->xi, a, a));
  PetscCall(VecPointwiseMult(cons->rate, b, b));
  PetscCall(VecAXPBY(cons->xi, 0.5, 0.5, cons->rate));
  PetscCall(ConsInvert(cons, &found));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ConsCheckSquares(Cons *cons)
{
  const Vec  probes[] = {cons->Y[0], cons->Y[1], cons->next};
  TS         ts       = cons->ts;
  Invariant *list;
  PetscInt   count;

  PetscFunctionBegin;
  if (!cons->T->block || cons->T->block == cons->checked_block) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(CheckBlocks(cons));
  PetscCall(MakeProbes(cons, probes[0], probes[1]));
  PetscCall(GetInvariants(ts, &count, &list));
  for (Invariant *invariant = list; invariant < list + count; invariant++) {
    PetscReal v[3];

    if (invariant->kind == SEICHE_OBSERVED) continue;
    for (int p = 0; p < 3; p++) PetscCall(InvariantEvaluate(ts, invariant, probes[p], &v[p]));
    PetscCheck(PetscAbsReal(v[0] + v[1] - 2 * v[2]) <= VISIBLE * (PetscAbsReal(v[0]) + PetscAbsReal(v[1])),
               PetscObjectComm((PetscObject)ts), PETSC_ERR_USER_INPUT,
               "-ts_type cons cannot keep \"%s\", which is no weighted sum of squares of the unknowns; give variables "
               "in which it is linear with SeicheTSSetTransformation(), or use -ts_type cpg or -ts_relax",
               invariant->name);
  }
  cons->checked_block = cons->T->block;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The size of the terms of an invariant, which sets its round-off even if they cancel. */
static PetscErrorCode SizeOfTerms(Cons *cons, const Invariant *invariant, PetscReal *size)
{
  PetscFunctionBegin;
  if (!invariant->gradient) PetscFunctionReturn(VecNorm(cons->xi, NORM_1, size));
  PetscCall(InvariantGradient(cons->ts, invariant, cons->next, cons->rate));
  PetscCall(VecPointwiseMult(cons->rate, cons->rate, cons->next));
  PetscCall(VecNorm(cons->rate, NORM_1, size));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ConsAccept(Cons *cons)
{
  TS         ts = cons->ts;
  Invariant *list;
  PetscInt   count;
  PetscReal *before;

  PetscFunctionBegin;
  PetscCall(GetInvariants(ts, &count, &list));
  PetscCall(PetscMalloc1(count, &before));
  for (PetscInt i = 0; i < count; i++)
    if (list[i].kind <= SEICHE_CONSERVED) PetscCall(InvariantEvaluate(ts, &list[i], ts->vec_sol, &before[i]));
  PetscCall(VecCopy(cons->next, ts->vec_sol));

  const Invariant *broken = NULL;
  for (PetscInt i = 0; i < count && !broken; i++) {
    PetscReal after, size;

    if (list[i].kind > SEICHE_CONSERVED) continue;
    PetscCall(InvariantEvaluate(ts, &list[i], ts->vec_sol, &after));
    const PetscReal change = PetscAbsReal(after - before[i]);
    if (change <= VISIBLE * InvariantSize(&list[i], before[i])) continue;
    PetscCall(SizeOfTerms(cons, &list[i], &size));
    if (!(change <= VISIBLE * size)) broken = &list[i];
  }
  PetscCall(PetscFree(before));
  if (!broken) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecCopy(cons->Y[0], ts->vec_sol));
  SETERRQ(PetscObjectComm((PetscObject)ts), PETSC_ERR_USER_INPUT,
          "-ts_type cons cannot keep \"%s\" in the step from time %g; if the equations change it, register it as "
          "SEICHE_BUDGETED, or else give variables in which it is linear with SeicheTSSetTransformation()",
          broken->name, (double)ts->ptime);
}
