/* A rigorous box around the field of values of an assembled matrix.

   By Bendixson, its real parts lie among the eigenvalues of H = (A + A')/2, which Gershgorin's discs bound, and its
   imaginary parts within the spectral radius of S = (A - A')/2. For that, the root of the largest row sum of |S|^2 is
   sharper than the largest row sum of |S|: on a staggered grid it is exact. */
#include "phi/spectrum.h"

typedef struct {
  PetscInt           length;
  const PetscInt    *columns;
  const PetscScalar *values;
} Row;

/* The entries of |S| that are not zero, row after row. */
typedef struct {
  PetscInt   count, *ends, *columns;
  PetscReal *values;
} SkewPart;

/* Gives the entry in a column, and moves on; columns must be asked for in rising order. */
static PetscScalar Take(Row *row, PetscInt column)
{
  if (!row->length || *row->columns != column) return 0;
  row->length--;
  row->columns++;
  return *row->values++;
}

/* Widens the box by the disc of row i of H, appends row i of |S|, and gives its sum. */
static PetscReal SplitRow(PetscInt i, Row row, Row transposed, SpectrumBox *box, SkewPart *skew)
{
  PetscReal centre = 0, radius = 0, sum = 0;

  while (row.length || transposed.length) {
    const PetscInt j =
        row.length && (!transposed.length || *row.columns < *transposed.columns) ? *row.columns : *transposed.columns;
    const PetscScalar a = Take(&row, j), b = Take(&transposed, j);

    if (j == i) centre = a;
    else radius += fabs(a + b) / 2;
    if (a == b) continue;
    skew->columns[skew->count]         = j;
    sum += skew->values[skew->count++] = fabs(a - b) / 2;
  }
  if (!isfinite(centre + radius + sum)) radius = INFINITY;
  box->re_min = PetscMin(box->re_min, centre - radius);
  box->re_max = isfinite(radius) ? PetscMax(box->re_max, centre + radius) : INFINITY;
  return sum;
}

static PetscErrorCode SplitRows(Mat A, SpectrumBox *box, SkewPart *skew, Vec row_sums)
{
  Mat          T;
  MatInfo      own, transposed;
  PetscInt     first, last;
  PetscScalar *sums;

  PetscFunctionBegin;
  PetscCall(MatTranspose(A, MAT_INITIAL_MATRIX, &T));
  PetscCall(MatGetOwnershipRange(A, &first, &last));
  PetscCall(MatGetInfo(A, MAT_LOCAL, &own));
  PetscCall(MatGetInfo(T, MAT_LOCAL, &transposed));
  const size_t most = (size_t)(own.nz_used + transposed.nz_used);
  PetscCall(PetscMalloc3(last - first, &skew->ends, most, &skew->columns, most, &skew->values));
  PetscCall(VecGetArrayWrite(row_sums, &sums));
  for (PetscInt i = first; i < last; i++) {
    Row a, t;

    PetscCall(MatGetRow(A, i, &a.length, &a.columns, &a.values));
    PetscCall(MatGetRow(T, i, &t.length, &t.columns, &t.values));
    sums[i - first]       = SplitRow(i, a, t, box, skew);
    skew->ends[i - first] = skew->count;
    PetscCall(MatRestoreRow(T, i, &t.length, &t.columns, &t.values));
    PetscCall(MatRestoreRow(A, i, &a.length, &a.columns, &a.values));
  }
  PetscCall(VecRestoreArrayWrite(row_sums, &sums));
  PetscCall(MatDestroy(&T));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Fetches the row sums that other ranks hold, one for each entry that needs one, in the order of the entries. */
static PetscErrorCode FetchRemote(const SkewPart *skew, Vec row_sums, Vec *remote)
{
  PetscInt   first, last, count = 0, *wanted;
  IS         from;
  VecScatter scatter;

  PetscFunctionBegin;
  PetscCall(VecGetOwnershipRange(row_sums, &first, &last));
  PetscCall(PetscMalloc1(skew->count, &wanted));
  for (PetscInt e = 0; e < skew->count; e++)
    if (skew->columns[e] < first || skew->columns[e] >= last) wanted[count++] = skew->columns[e];
  PetscCall(ISCreateGeneral(PETSC_COMM_SELF, count, wanted, PETSC_OWN_POINTER, &from));
  PetscCall(VecCreateSeq(PETSC_COMM_SELF, count, remote));
  PetscCall(VecScatterCreate(row_sums, from, *remote, NULL, &scatter));
  PetscCall(VecScatterBegin(scatter, row_sums, *remote, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(VecScatterEnd(scatter, row_sums, *remote, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(VecScatterDestroy(&scatter));
  PetscCall(ISDestroy(&from));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BoundSkewPart(const SkewPart *skew, Vec row_sums, PetscReal *bound)
{
  const PetscScalar *own, *others;
  PetscInt           first, last;
  PetscReal          largest = 0;
  Vec                remote;

  PetscFunctionBegin;
  PetscCall(FetchRemote(skew, row_sums, &remote));
  PetscCall(VecGetOwnershipRange(row_sums, &first, &last));
  PetscCall(VecGetArrayRead(row_sums, &own));
  PetscCall(VecGetArrayRead(remote, &others));
  for (PetscInt i = 0, e = 0, fetched = 0; i < last - first; i++) {
    PetscReal sum = 0;

    for (; e < skew->ends[i]; e++) {
      const PetscInt j = skew->columns[e];

      sum += skew->values[e] * (j >= first && j < last ? own[j - first] : others[fetched++]);
    }
    if (sum > largest) largest = sum;
  }
  *bound = sqrt(largest);
  PetscCall(VecRestoreArrayRead(remote, &others));
  PetscCall(VecRestoreArrayRead(row_sums, &own));
  PetscCall(VecDestroy(&remote));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GershgorinBox(Mat A, SpectrumBox *box)
{
  SkewPart skew = {0};
  Vec      row_sums;

  PetscFunctionBegin;
  *box = (SpectrumBox){0, 0, 0};
  PetscCall(MatCreateVecs(A, NULL, &row_sums));
  PetscCall(SplitRows(A, box, &skew, row_sums));
  PetscCall(BoundSkewPart(&skew, row_sums, &box->im_max));
  PetscCall(PetscFree3(skew.ends, skew.columns, skew.values));
  PetscCall(VecDestroy(&row_sums));

  PetscReal sides[] = {-box->re_min, box->re_max, box->im_max};
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sides, 3, MPIU_REAL, MPIU_MAX, PetscObjectComm((PetscObject)A)));
  *box = (SpectrumBox){-sides[0], sides[1], sides[2]};
  PetscFunctionReturn(PETSC_SUCCESS);
}
