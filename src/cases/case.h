/* The named cases. Each is one file that defines a Case, and one line in table.c. */
#ifndef SEICHE_CASE_H
#define SEICHE_CASE_H

#include "models/model.h"

typedef struct {
  const char *name, *summary;
  PetscErrorCode (*describe)(Model *model); /* see model.h */
} Case;

/* All cases, then NULL. */
extern const Case *const all_cases[];

#endif
