/* Keeping a structure of ours on a PETSc object, for as long as that lives. */
#ifndef SEICHE_ATTACH_H
#define SEICHE_ATTACH_H

#include "common/compat.h"

/* Attaches data under key; destroy, which may be NULL, is called on it when the object goes. */
static inline PetscErrorCode Attach(PetscObject object, const char key[], void *data,
                                    PetscErrorCode (*destroy)(ContainerArgument))
{
  PetscContainer container;

  PetscFunctionBegin;
  PetscCall(PetscContainerCreate(PETSC_COMM_SELF, &container));
  PetscCall(PetscContainerSetPointer(container, data));
  if (destroy) PetscCall(ContainerSetDestroy(container, destroy));
  PetscCall(PetscObjectCompose(object, key, (PetscObject)container));
  PetscCall(PetscContainerDestroy(&container));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sets the pointer at data to what is attached under key, or to NULL. */
static inline PetscErrorCode GetAttached(PetscObject object, const char key[], void *data)
{
  PetscContainer container;

  PetscFunctionBegin;
  *(void **)data = NULL;
  PetscCall(PetscObjectQuery(object, key, (PetscObject *)&container));
  if (container) PetscCall(PetscContainerGetPointer(container, (void **)data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

#endif
