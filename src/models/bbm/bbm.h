/* The Benjamin-Bona-Mahony equation u_t + u_x + u u_x - u_xxt = 0 on a periodic line. */
#ifndef SEICHE_BBM_H
#define SEICHE_BBM_H

#include "models/model.h"

typedef struct {
  PetscReal left, length;
  PetscInt  points; /* by default */
  PetscReal (*initial)(PetscReal x);
} BBMProblem;

/* Describes the model, and reads its options. */
PetscErrorCode BBMDescribe(Model *model, const BBMProblem *problem);

#endif
