/* The inverse of the stage matrix as a Chebyshev series in J, by Lanczos' tau method.

   With z = centre + focus x, the stage matrix of an eigenvalue z is D - x E, where D = I - h centre A, E = h focus A.
   P_0 = 1, P_1 = x, P_{k+1} = 2 x P_k - sign P_{k-1} are Chebyshev's polynomials for the real (sign = 1) or imaginary
   (sign = -1) unit interval. The sequence u_0 = I, u_{j+1} = 2 E^-1 D u_j - sign u_{j-1} gives

     (D - x E) (u_m / 2 + sum_{k = 1}^{m} u_{m-k} P_k) = N - E P_{m+1} / 2,   N = (D u_m - sign E u_{m-1}) / 2,

   so the series times N^-1 is the inverse but for one term, whose size is known. All is real, nothing is diagonalised,
   and a stage of the result is one sweep of the matrix, without reductions. */
#include "ts/cpg/cpg_polynomial.h"

#include <petscblaslapack.h>

/* Newton's matrix differs from the stage matrix by about as much, so a better inverse would be wasted. */
#define TOLERANCE 2e-3

typedef PetscReal Square[CPG_MAX_DEGREE * CPG_MAX_DEGREE]; /* S x S, by rows */

/* C += factor A B */
static void AddProduct(PetscInt S, PetscReal factor, const PetscReal A[], const PetscReal B[], PetscReal C[])
{
  const PetscBLASInt n   = (PetscBLASInt)S;
  const PetscReal    one = 1;

  BLASgemm_("N", "N", &n, &n, &n, &factor, B, &n, A, &n, &one, C, &n);
}

/* Replaces B by B A^-1, and destroys A. */
static PetscErrorCode Divide(PetscInt S, PetscReal B[], PetscReal A[], PetscBool *regular)
{
  PetscBLASInt n = (PetscBLASInt)S, pivots[CPG_MAX_DEGREE], info;

  PetscFunctionBegin;
  PetscCallBLAS("LAPACKgesv", LAPACKgesv_(&n, &n, A, &n, pivots, B, &n, &info));
  *regular = (PetscBool)(info == 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Lays the interval along the longer side of the box, and gives the growth of P_k per degree at its corners. */
static PetscReal PlaceInterval(StagePolynomial *polynomial, SpectrumBox box)
{
  const PetscReal half_width = (box.re_max - box.re_min) / 2;

  polynomial->centre     = (box.re_max + box.re_min) / 2;
  polynomial->focus      = PetscMax(half_width, box.im_max);
  polynomial->sign       = half_width > box.im_max ? 1 : -1;
  const PetscReal across = PetscMin(half_width, box.im_max) / polynomial->focus;
  const PetscReal axis   = (across + PetscHypotReal(2, across)) / 2; /* of the ellipse through the corners */
  return axis + PetscSqrtReal(axis * axis - 1);
}

/* Turns u_0 ... u_m, in place, into the coefficients a_m ... a_0. */
static void Normalise(StagePolynomial *polynomial, const PetscReal inverse[])
{
  const PetscInt S = polynomial->stages, entries = S * S;
  PetscReal     *u = polynomial->coefficients;
  Square         copy;

  for (PetscInt j = 0; j <= polynomial->degree; j++, u += entries) {
    for (PetscInt e = 0; e < entries; e++) {
      copy[e] = u[e];
      u[e]    = 0;
    }
    AddProduct(S, j == polynomial->degree ? 0.5 : 1, copy, inverse, u);
  }
}

PetscErrorCode StagePolynomialFit(StagePolynomial *polynomial, const TimeRule *stages, PetscReal h, SpectrumBox box,
                                  PetscInt highest)
{
  const PetscInt  S = stages->points, entries = S * S;
  const PetscReal growth = PlaceInterval(polynomial, box);
  PetscReal       corner = growth;
  Square          D, E, ratio, N, inverse;
  PetscBool       regular = PETSC_FALSE;

  PetscFunctionBegin;
  polynomial->stages = S;
  polynomial->degree = 0;
  if (!(polynomial->focus > 0)) PetscFunctionReturn(PETSC_SUCCESS);
  if (!polynomial->coefficients)
    PetscCall(PetscMalloc1((STAGE_POLYNOMIAL_MAX_DEGREE + 1) * (size_t)entries, &polynomial->coefficients));
  PetscReal *const identity = polynomial->coefficients, *u = identity;
  for (PetscInt e = 0; e < entries; e++) {
    identity[e] = e % (S + 1) == 0;
    ratio[e] = D[e] = identity[e] - h * polynomial->centre * stages->integral[e];
    N[e] = E[e] = h * polynomial->focus * stages->integral[e];
  }
  PetscCall(Divide(S, ratio, N, &regular)); /* all these matrices commute */
  for (PetscInt m = 1; m <= highest && regular; m++) {
    const PetscReal *last = u;
    PetscReal        size = 0;

    u += entries;
    for (PetscInt e = 0; e < entries; e++) {
      u[e]       = m > 1 ? -polynomial->sign * last[e - entries] : 0;
      N[e]       = 0;
      inverse[e] = identity[e];
    }
    AddProduct(S, 2, ratio, last, u);
    AddProduct(S, 0.5, D, u, N);
    AddProduct(S, -0.5 * polynomial->sign, E, last, N);
    PetscCall(Divide(S, inverse, N, &regular));
    PetscCall(PetscArrayzero(N, entries));
    AddProduct(S, 0.5, E, inverse, N);
    for (PetscInt e = 0; e < entries; e++) size = PetscHypotReal(size, N[e]);
    corner *= growth;
    if (regular && size * corner <= TOLERANCE) {
      polynomial->degree = m;
      Normalise(polynomial, inverse);
      break;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Clenshaw's sum for the share of some stages of r, from `first` on, in stage i of the result. */
static PetscErrorCode Sweep(StagePolynomial *polynomial, Mat J, PetscInt i, PetscInt first, PetscInt count)
{
  const PetscInt S = polynomial->stages, levels = polynomial->degree + 1;
  const Problem  problem    = ProblemAtStart(count - 1, &polynomial->parts[first]);
  Recurrence    *recurrence = &polynomial->recurrence;

  PetscFunctionBegin;
  PetscCall(RecurrenceBegin(recurrence, &problem, levels));
  for (PetscInt k = 0; k < levels; k++) {
    recurrence->alpha[k] = (k == levels - 1 ? 1 : 2) / polynomial->focus;
    recurrence->beta[k]  = -recurrence->alpha[k] * polynomial->centre;
    recurrence->gamma[k] = -polynomial->sign;
    for (PetscInt j = 0; j < count; j++)
      RecurrenceAdd(recurrence, k, j, polynomial->coefficients[(k * S + i) * S + first + j]);
  }
  PetscCall(RecurrenceEvaluate(J, recurrence, polynomial->result));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode StagePolynomialApply(StagePolynomial *polynomial, Mat J, Vec y, Vec r, Vec x)
{
  const PetscInt S = polynomial->stages, most = SEICHE_PHI_MAX_ORDER + 1; /* vectors in one recurrence */

  PetscFunctionBegin;
  if (!polynomial->parts) {
    PetscCall(VecDuplicateVecs(y, S, &polynomial->parts));
    PetscCall(VecDuplicate(y, &polynomial->result));
  }
  for (PetscInt j = 0; j < S; j++) PetscCall(VecStrideGather(r, j, polynomial->parts[j], INSERT_VALUES));
  for (PetscInt i = 0; i < S; i++)
    for (PetscInt first = 0; first < S; first += most) {
      PetscCall(Sweep(polynomial, J, i, first, PetscMin(most, S - first)));
      PetscCall(VecStrideScatter(polynomial->result, i, x, first ? ADD_VALUES : INSERT_VALUES));
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode StagePolynomialDestroy(StagePolynomial *polynomial)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(polynomial->coefficients));
  PetscCall(RecurrenceReset(&polynomial->recurrence));
  if (polynomial->parts) PetscCall(VecDestroyVecs(polynomial->stages, &polynomial->parts));
  PetscCall(VecDestroy(&polynomial->result));
  PetscFunctionReturn(PETSC_SUCCESS);
}
