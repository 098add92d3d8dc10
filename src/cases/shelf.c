/* The case of Sockwell, Pieper, Wang, Ju and Gunzburger's poster: a hump of water between two continental shelves. */
#include "cases/sea/sea.h"

static PetscErrorCode Describe(Model *model)
{
  const Sea defaults = {
      .grid.dim = 1, .extent = {{-1500e3, 1500e3}}, .hump = {.amplitude = 1, .radius = 100e3}, .depth = ShelfDepth};
  Sea *sea;

  PetscFunctionBeginUser;
  model->end_time = 86400;
  PetscCall(SeaCreate(model, defaults, &sea));
  PetscCall(SeaGridFromOptions(model, (PetscInt[]){2048}));
  PetscCall(SeaFromOptions(model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const Case shelf_case = {"shelf", "1-D shallow water: a hump between two continental shelves", Describe};
