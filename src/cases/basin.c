/* The shelf case turned about its centre, on a rotating square. */
#include "cases/sea/sea.h"

static PetscErrorCode Describe(Model *model)
{
  const Sea defaults = {
      .grid.dim = 2,
      .extent   = {{-1500e3, 1500e3}, {-1500e3, 1500e3}},
      .physics  = {.coriolis = PETSC_TRUE, .f0 = 1e-4},
      .hump     = {.amplitude = 1, .radius = 100e3},
      .depth    = ShelfDepth,
  };
  Sea *sea;

  PetscFunctionBeginUser;
  model->end_time = 14400;
  PetscCall(SeaCreate(model, defaults, &sea));
  PetscCall(SeaGridFromOptions(model, (PetscInt[]){256, 256}));
  PetscCall(SeaFromOptions(model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const Case basin_case = {"basin", "2-D shallow water: a hump in a round, rotating basin", Describe};
