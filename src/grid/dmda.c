#include "grid/dmda.h"

static PetscErrorCode GetSizes(DM dm, PetscInt sizes[3])
{
  return DMDAGetInfo(dm, NULL, &sizes[0], &sizes[1], &sizes[2], NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL);
}

PetscErrorCode SetUpDMDA(DM dm)
{
  PetscInt wanted[3], sizes[3];

  PetscFunctionBeginUser;
  PetscCall(GetSizes(dm, wanted));
  PetscCall(DMSetFromOptions(dm));
  PetscCall(GetSizes(dm, sizes));
  PetscCheck(!memcmp(sizes, wanted, sizeof sizes), PetscObjectComm((PetscObject)dm), PETSC_ERR_USER_INPUT,
             "-da_grid_x, -da_refine and their like cannot size this grid: use -nx, -ny and -nz");
  PetscCall(DMSetUp(dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

#define PRODUCT_KEY "SeicheShellProduct_C"

/* Assembles a matrix; a shell gets the product, if there is one, and loses its shift and scale. */
static PetscErrorCode Assemble(Mat A, void (*multiply)(void))
{
  PetscFunctionBeginUser;
  if (multiply) PetscCall(MatShellSetOperation(A, MATOP_MULT, multiply));
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MultiplyByZero(Mat A PETSC_UNUSED, Vec x PETSC_UNUSED, Vec product)
{
  return VecZeroEntries(product);
}

/* `rosw` and `arkimex` ask for this, since they take the whole right-hand side as explicit. */
static PetscErrorCode ZeroEntries(Mat A)
{
  return Assemble(A, (void (*)(void))MultiplyByZero);
}

PetscErrorCode CreateShell(MPI_Comm comm, PetscInt n, PetscErrorCode (*multiply)(Mat, Vec, Vec), void *ctx, Mat *A)
{
  PetscFunctionBeginUser;
  PetscCall(MatCreateShell(comm, n, n, PETSC_DETERMINE, PETSC_DETERMINE, ctx, A));
  PetscCall(MatShellSetOperation(*A, MATOP_MULT, (void (*)(void))multiply));
  PetscCall(MatShellSetOperation(*A, MATOP_ZERO_ENTRIES, (void (*)(void))ZeroEntries));
  PetscCall(PetscObjectComposeFunction((PetscObject)*A, PRODUCT_KEY, multiply));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode AssembleJacobian(Mat A, Mat P)
{
  void (*multiply)(void);

  PetscFunctionBeginUser;
  PetscCall(PetscObjectQueryFunction((PetscObject)P, PRODUCT_KEY, &multiply));
  PetscCall(Assemble(P, multiply));
  if (A != P) PetscCall(Assemble(A, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}
