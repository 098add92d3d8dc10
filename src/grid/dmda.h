/* What every model does with its DMDA and its Jacobian. */
#ifndef SEICHE_DMDA_H
#define SEICHE_DMDA_H

#include <petscdmda.h>
#include "common/compat.h"

/* Applies PETSc's options, such as -da_processors_x, but for those that would resize the grid; and sets it up. */
PetscErrorCode SetUpDMDA(DM dm);

/* Makes a matrix-free matrix with n local rows, on which PETSc's implicit methods can do all they need. */
PetscErrorCode CreateShell(MPI_Comm comm, PetscInt n, PetscErrorCode (*multiply)(Mat, Vec, Vec), void *ctx, Mat *A);

/* Ends a Jacobian callback. A differs from P under -snes_mf_operator. Assembly also undoes what an implicit
   method has done to a shell. */
PetscErrorCode AssembleJacobian(Mat A, Mat P);

#endif
