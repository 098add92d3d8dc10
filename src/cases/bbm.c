/* The soliton u = sech^2((x - 4 t / 3) / 4) of the Benjamin-Bona-Mahony equation, on its way round a periodic line. */
#include "cases/case.h"
#include "models/bbm/bbm.h"

static PetscReal Soliton(PetscReal x)
{
  return 1 / PetscSqr(PetscCoshReal(x / 4));
}

static PetscErrorCode Describe(Model *model)
{
  const BBMProblem problem = {.left = -50, .length = 100, .points = 256, .initial = Soliton};

  PetscFunctionBeginUser;
  PetscCall(BBMDescribe(model, &problem));
  model->end_time = 20000;
  PetscFunctionReturn(PETSC_SUCCESS);
}

const Case bbm_case = {"bbm", "a soliton of the Benjamin-Bona-Mahony equation", Describe};
