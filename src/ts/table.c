/* The list of integrators. */
#include "ts/tsimpl.h"

PetscErrorCode RegisterIntegrators(void)
{
  PetscFunctionBegin;
  PetscFunctionReturn(PETSC_SUCCESS);
}
