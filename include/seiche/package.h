/* Making Seiche's types known to PETSc. */
#ifndef SEICHE_PACKAGE_H
#define SEICHE_PACKAGE_H

#include <petscsys.h>

#define SEICHE_EXTERN PETSC_EXTERN

/* Registers the TS types and the phi back ends. Call it after PetscInitialize() and before TSSetType() or
   TSSetFromOptions(); further calls do nothing. It starts SLEPc if the program has not, and PetscFinalize() undoes
   it all. A program started with -dll_append libseiche.so needs no call. */
SEICHE_EXTERN PetscErrorCode SeicheInitializePackage(void);

#endif
