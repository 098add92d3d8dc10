/* Which method runs, and whether its steps are controlled. Steps are fixed unless the program asks for tolerances or
   an adaptor. PETSc gives a TSAdapt its default type before the program has finished setting up, after which the
   default cannot be told from a choice; so our default is a type of its own, which set-up replaces. */
#include "ts/exponential/expimpl.h"

#define UNDECIDED         "undecided"
#define DEFAULT_TOLERANCE 1e-4 /* PETSc's */

/* Only reached if the TS has since been given another type. */
static PetscErrorCode KeepStep(TSAdapt adapt, TS ts, PetscReal h, PetscInt *scheme, PetscReal *next, PetscBool *accept,
                               PetscReal *error, PetscReal *absolute, PetscReal *relative)
{
  PetscFunctionBegin;
  (void)adapt, (void)ts;
  *scheme = 0;
  *next   = h;
  *accept = PETSC_TRUE;
  *error = *absolute = *relative = -1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateUndecided(TSAdapt adapt)
{
  PetscFunctionBegin;
  adapt->ops->choose = KeepStep;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DeferStepControl(TS ts)
{
  PetscFunctionBegin;
  PetscCall(TSAdaptRegister(UNDECIDED, CreateUndecided));
  ts->default_adapt_type = UNDECIDED;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ListMethods(const Family *family, PetscBool estimating, char names[], size_t size)
{
  PetscFunctionBegin;
  for (const Method *method = family->methods; method->name; method++) {
    if (estimating && method->estimate == ESTIMATE_NONE) continue;
    PetscCall(PetscStrlcat(names, " ", size));
    PetscCall(PetscStrlcat(names, method->name, size));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FindMethod(Exponential *e, const char name[], const Method **found)
{
  char names[128] = "";

  PetscFunctionBegin;
  for (const Method *method = e->family->methods; method->name; method++) {
    PetscBool same;

    PetscCall(PetscStrcasecmp(name, method->name, &same));
    if (!same) continue;
    *found = method;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(ListMethods(e->family, PETSC_FALSE, names, sizeof names));
  SETERRQ(PetscObjectComm((PetscObject)e->ts), PETSC_ERR_ARG_UNKNOWN_TYPE, "%s %s is unknown; choose one of:%s",
          e->family->option, name, names);
}

static PetscErrorCode ChooseAdaptor(Exponential *e)
{
  TS        ts = e->ts;
  PetscBool undecided, none, unestimated;
  int       asked = ts->rtol != DEFAULT_TOLERANCE || ts->atol != DEFAULT_TOLERANCE || ts->vrtol || ts->vatol;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)ts->adapt, UNDECIDED, &undecided));
  PetscCall(PetscObjectTypeCompare((PetscObject)ts->adapt, TSADAPTNONE, &none));
  if (asked && e->overrides && e->chosen->estimate == ESTIMATE_NONE) {
    asked = 0;
    if (undecided)
      PetscCall(PetscFPrintf(PetscObjectComm((PetscObject)ts), PETSC_STDERR,
                             "seiche: warning: %s %s has no error estimate, so steps are fixed and the program's "
                             "tolerances have no effect\n",
                             e->family->option, e->chosen->name));
  }
  if (undecided || (none && e->fixed_unasked && asked)) {
    PetscCall(TSAdaptSetType(ts->adapt, asked ? TSADAPTBASIC : TSADAPTNONE));
    e->fixed_unasked = asked ? PETSC_FALSE : PETSC_TRUE;
  }
  PetscCall(
      PetscObjectTypeCompareAny((PetscObject)ts->adapt, &unestimated, TSADAPTNONE, TSADAPTCFL, TSADAPTHISTORY, ""));
  e->adaptive = unestimated ? PETSC_FALSE : PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ChooseMethod(Exponential *e)
{
  const Family *family     = e->family;
  char          names[128] = "";

  PetscFunctionBegin;
  PetscCall(ChooseAdaptor(e));
  e->method = e->chosen;
  if (!e->method) PetscCall(FindMethod(e, e->adaptive ? family->adaptive_default : family->fixed_default, &e->method));
  if (!e->adaptive || e->method->estimate != ESTIMATE_NONE) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ListMethods(family, PETSC_TRUE, names, sizeof names));
  SETERRQ(PetscObjectComm((PetscObject)e->ts), PETSC_ERR_SUP,
          "%s %s has no error estimate, so it cannot follow -ts_rtol, -ts_atol or an adaptor; take fixed steps with "
          "-ts_adapt_type none, or choose one of:%s",
          family->option, e->method->name, names);
}
