/* What an integrator or a back end carries from one step to the next, beyond time, step and state.

   A restarted run equals the unbroken one only if all of that is in the checkpoint. It is listed on the TS or the
   SeichePhi by the end of TSSetUp(); on a restart the driver then overwrites it, before the first step. */
#ifndef SEICHE_CARRY_H
#define SEICHE_CARRY_H

#include <petscvec.h>
#include "common/attach.h"

#define CARRY_KEY "SeicheCarried"
#define CARRY_MAX 32

/* Either n numbers that are the same on all ranks, or a vector laid out like the state. Neither is owned. */
typedef struct {
  char       name[48];
  PetscInt   n;
  PetscReal *values;
  Vec        vec;
} Carried;

typedef struct {
  PetscInt count;
  Carried  items[CARRY_MAX];
} CarriedList;

static inline PetscErrorCode CarriedListFree(ContainerArgument argument)
{
  return PetscFree(ContainerContents(argument));
}

/* Lists the numbers or the vector, in place of any item of that name. With neither, the item is ignored from now on:
   do that before freeing what it points to, if the object lives on. */
static inline PetscErrorCode Carry(PetscObject object, const char name[], PetscInt n, PetscReal values[], Vec vec)
{
  CarriedList *list;
  PetscInt     i = 0;

  PetscFunctionBegin;
  PetscCall(GetAttached(object, CARRY_KEY, &list));
  if (!list) {
    PetscCall(PetscNew(&list));
    PetscCall(Attach(object, CARRY_KEY, list, CarriedListFree));
  }
  while (i < list->count && strcmp(list->items[i].name, name) != 0) i++;
  PetscCheck(i < CARRY_MAX, PETSC_COMM_SELF, PETSC_ERR_PLIB, "Raise CARRY_MAX");
  list->count    = PetscMax(list->count, i + 1);
  list->items[i] = (Carried){.n = n, .values = values, .vec = vec};
  PetscCall(PetscStrncpy(list->items[i].name, name, sizeof list->items[i].name));
  PetscFunctionReturn(PETSC_SUCCESS);
}

#endif
