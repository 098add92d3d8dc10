/* The distributed transform, against sums of cosines. */
#include "grid/fourier.h"
#include "unit.h"

/* Two waves: the shortest that is kept, and one that is not. */
static PetscReal Wave(const Fourier *f, PetscInt index, PetscBool with_short_wave)
{
  PetscReal phase = 0.3, x = 0;

  index += f->start[0] * (f->dim > 1 ? f->points[0] : 1) * (f->dim > 2 ? f->points[1] : 1);
  for (PetscInt d = 0; d < f->dim; index /= f->points[d++]) {
    x = 2 * PETSC_PI * (PetscReal)(index % f->points[d]) / (PetscReal)f->points[d];
    phase += (d == 1 ? -x : x) * (PetscReal)f->largest[d];
  }
  return 1 + 2 * PetscCosReal(phase) +
         (with_short_wave ? PetscSinReal(x * (PetscReal)(f->largest[f->dim - 1] + 1)) : 0);
}

static PetscComplex Coefficient(const Fourier *f, const FourierMode *mode)
{
  const PetscReal *k = mode->k;

  if (mode->weight == 0) return 0;
  if (k[0] == 0 && k[1] == 0 && k[2] == 0) return 1;
  if (k[0] != (PetscReal)f->largest[0] || k[1] != (PetscReal)-f->largest[1] || k[2] != (PetscReal)f->largest[2])
    return 0;
  return PetscCMPLX(PetscCosReal(0.3), PetscSinReal(0.3));
}

static void CheckGrid(PetscInt dim, const PetscInt points[])
{
  Fourier      *f;
  PetscReal    *values, square = 0;
  PetscComplex *c;

  OK(FourierCreate(PETSC_COMM_WORLD, dim, points, 1, &f));
  OK(PetscMalloc2(f->size, &values, f->modes, &c));
  for (PetscInt i = 0; i < f->size; i++) values[i] = Wave(f, i, PETSC_TRUE);
  OK(FourierToModes(f, values, c));
  for (PetscInt m = 0; m < f->modes; m++) {
    ASSERT_AT_MOST(PetscAbsComplex(c[m] - Coefficient(f, &f->mode[m])), 1e-14);
    square += f->mode[m].weight * PetscSqr(PetscAbsComplex(c[m]));
  }
  OK(MPI_Allreduce(MPI_IN_PLACE, &square, 1, MPIU_REAL, MPIU_SUM, PETSC_COMM_WORLD));
  ASSERT_AT_MOST(PetscAbsReal(square - 3), 1e-13);
  OK(FourierToPoints(f, c, values));
  for (PetscInt i = 0; i < f->size; i++) ASSERT_AT_MOST(PetscAbsReal(values[i] - Wave(f, i, PETSC_FALSE)), 1e-13);
  OK(PetscFree2(values, c));
  OK(FourierDestroy(&f));
}

static void TransformsInEveryDimension(PETSC_UNUSED void **state)
{
  CheckGrid(1, (PetscInt[]){12});
  CheckGrid(2, (PetscInt[]){12, 17});
  CheckGrid(2, (PetscInt[]){15, 4}); /* the third rank has no slab */
  CheckGrid(3, (PetscInt[]){8, 7, 10});
}

UNIT_MAIN(cmocka_unit_test(TransformsInEveryDimension))
