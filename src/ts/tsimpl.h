/* What all of our TS types share. */
#ifndef SEICHE_TSIMPL_H
#define SEICHE_TSIMPL_H

#include <petsc/private/tsimpl.h>
#include <seiche.h>
#include "common/compat.h"

/* Registers the types of table.c with PETSc. */
PetscErrorCode RegisterIntegrators(void);

/* Ends the solve because a step cannot be taken. The message names cause and remedy. It is raised as an error, on
   all ranks, unless -ts_error_if_step_fails is off. The state must be that of the last good step. */
static inline PetscErrorCode StopSolve(TS ts, TSConvergedReason reason, const char message[])
{
  PetscFunctionBegin;
  ts->reason = reason;
  PetscCheck(!ts->errorifstepfailed, PetscObjectComm((PetscObject)ts), PETSC_ERR_NOT_CONVERGED, "%s", message);
  PetscCall(PetscInfo(ts, "%s\n", message));
  PetscFunctionReturn(PETSC_SUCCESS);
}

#endif
