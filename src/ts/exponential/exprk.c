/* Exponential Runge-Kutta methods for y' = L y + N(t, y): A is the fixed L. See expimpl.h for the form.

   Cox, Matthews, Exponential time differencing for stiff systems, J. Comput. Phys. 176 (2002): euler, pc.
   Bowman, Structure-preserving and exponential discretizations of initial-value problems (2006): bs32.
   Krogstad, Generalized integrating factor methods for stiff PDEs, J. Comput. Phys. 203 (2005): etdrk4.
   For ifeuler and iftrap see integrating_factor.c. */
#include "ts/exponential/expimpl.h"

static const Method methods[] = {
    {.name = "euler", .stepper = &phi_stages, .order = 1, .solution = {.c = 1}},
    {.name = "ifeuler", .stepper = &integrating_factor, .order = 1},
    {.name = "iftrap", .stepper = &integrating_factor, .order = 2, .end_weight = 0.5, .estimate = ESTIMATE_LAST_STAGE},
    {.name     = "pc",
     .stepper  = &phi_stages,
     .order    = 2,
     .stages   = 1,
     .stage    = {{.c = 1}},
     .solution = {1, {[2] = {1}}},
     .corrects = PETSC_TRUE,
     .estimate = ESTIMATE_LAST_STAGE},
    {.name     = "bs32",
     .stepper  = &phi_stages,
     .order    = 3,
     .stages   = 2,
     .stage    = {{.c = 1. / 2}, {3. / 4, {[2] = {9. / 8}}}},
     .extra    = {{0}, {1. / 2, {[2] = {3. / 8}}}},
     .solution = {1, {[1] = {1. / 3, -2. / 9}, [2] = {0, 4. / 3}}},
     .estimate = ESTIMATE_TERM,
     .error    = {1, {[1] = {1. / 3, -2. / 9}, [2] = {-1. / 2, 2. / 3, -1. / 4}}}},
    {.name     = "etdrk4",
     .stepper  = &phi_stages,
     .order    = 4,
     .stages   = 3,
     .stage    = {{.c = 1. / 2}, {1. / 2, {[2] = {1}}}, {1, {[2] = {0, 2}}}},
     .solution = {1, {[2] = {2, 2, -1}, [3] = {-4, -4, 4}}}},
    {0}};

static const Family runge_kutta = {"-ts_exprk_type", "Exponential Runge-Kutta method", methods, "pc", "bs32",
                                   PETSC_FALSE};

PetscErrorCode TSCreate_Exprk(TS ts)
{
  PetscFunctionBegin;
  PetscCall(ExponentialCreate(ts, &runge_kutta));
  PetscFunctionReturn(PETSC_SUCCESS);
}
