/* y' + y = cos y, which relaxes to the root of y = cos y. An exponential method has that fixed point at any step, and
   an integrating-factor method has a wrong one. */
#include "cases/case.h"
#include "models/ode/ode.h"

static void RightHandSide(PETSC_UNUSED const Ode *ode, PETSC_UNUSED PetscReal t, const PetscReal y[], PetscReal f[])
{
  f[0] = PetscCosReal(y[0]) - y[0];
}

static void Jacobian(PETSC_UNUSED const Ode *ode, PETSC_UNUSED PetscReal t, const PetscReal y[], PetscReal J[])
{
  J[0] = -PetscSinReal(y[0]) - 1;
}

static void LinearPart(PETSC_UNUSED const Ode *ode, PetscReal L[])
{
  L[0] = -1;
}

static PetscErrorCode Describe(Model *model)
{
  const Ode ode = {.size        = 1,
                   .components  = "y",
                   .initial     = (const PetscReal[]){1},
                   .rhs         = RightHandSide,
                   .jacobian    = Jacobian,
                   .linear_part = LinearPart,
                   .method      = "-ts_type exprk -ts_exprk_type bs32",
                   .end_time    = 1,
                   .step        = 1e-3};

  PetscFunctionBeginUser;
  PetscCall(OdeDescribe(model, &ode));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const Case relaxation_case = {"relaxation", "y' + y = cos y, whose fixed point exponential methods keep", Describe};
