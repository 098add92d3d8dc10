/* The factor gamma of relaxation: the root near 1 of q(gamma) = (E(start + gamma d) - target) / gamma.

   The division removes the root at 0. It leaves a straight line if E is quadratic, and very nearly one otherwise, so
   that one secant step is usually enough. Its check is the evaluation that monitors and the next step need anyway. */
#include "ts/combine.h"
#include "ts/relax/relax.h"

#define MAX_ITERATIONS 12

/* The distances from 1 of the secant's second point: close for a true slope, far if round-off hides that. */
#define CLOSE_PROBE 1e-4
#define FAR_PROBE   RELAX_RANGE

typedef struct {
  TS         ts;
  Invariant *energy;
  PetscReal  target;
  Vec        start, y;
  PetscReal  gamma, q; /* at y */
} Line;

static PetscErrorCode MoveTo(Line *line, PetscReal gamma)
{
  PetscReal value;

  PetscFunctionBegin;
  if (gamma != line->gamma) {
    /* The weights add up to 1 exactly, so that linear invariants get no bias. */
    const PetscReal ratio = gamma / line->gamma;

    PetscCall(Combine(&(Combination){2, {ratio, 1 - ratio}, {line->y, line->start}}, line->y));
    line->gamma *= ratio;
  }
  PetscCall(InvariantEvaluate(line->ts, line->energy, line->y, &value));
  line->q = (value - line->target) / line->gamma;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Iterates from gamma = 1, where the line is. */
static PetscErrorCode Secant(Line *line, PetscReal noise, PetscBool *found)
{
  PetscReal last_gamma = 1, last_q = line->q;

  PetscFunctionBegin;
  *found = PETSC_FALSE;
  PetscCall(MoveTo(line, 1 + CLOSE_PROBE));
  if (PetscAbsReal(line->q - last_q) < 100 * noise) PetscCall(MoveTo(line, 1 + FAR_PROBE));
  for (PetscInt i = 0; i < MAX_ITERATIONS && !*found; i++) {
    const PetscReal change = line->q * (last_gamma - line->gamma) / (line->q - last_q);

    if (!(PetscAbsReal(line->gamma + change - 1) <= RELAX_RANGE)) break;
    last_gamma = line->gamma;
    last_q     = line->q;
    PetscCall(MoveTo(line, line->gamma + change));
    /* A functional with cancellation is noisier than its size says. Its floor shows as a tiny change that is no gain.
     */
    *found = PetscAbsReal(line->q) <= noise ||
             (PetscAbsReal(change) <= 1e-7 && PetscAbsReal(line->q) >= PetscAbsReal(last_q) / 2);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RelaxAlongStep(TS ts, Invariant *energy, PetscReal target, Vec start, PetscReal at_start, Vec y,
                              Rescaling *rescaling)
{
  const PetscReal noise = 8 * PETSC_MACHINE_EPSILON * InvariantSize(energy, target);
  Line            line  = {.ts = ts, .energy = energy, .target = target, .start = start, .y = y, .gamma = 1};
  PetscBool       found;

  PetscFunctionBegin;
  PetscCall(MoveTo(&line, 1));
  const PetscReal excess = line.q;
  found                  = PetscAbsReal(excess) <= noise;
  if (!found) PetscCall(Secant(&line, noise, &found));
  /* A step so short that it changes the energy by round-off alone cannot undo the round-off of earlier ones. */
  if (!found && PetscAbsReal(excess + (target - at_start)) <= 4 * noise) {
    PetscCall(MoveTo(&line, 1));
    found = PETSC_TRUE;
  }
  *rescaling = (Rescaling){found ? line.gamma : 0, excess};
  PetscFunctionReturn(PETSC_SUCCESS);
}
