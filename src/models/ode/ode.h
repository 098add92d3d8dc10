/* Small systems of ordinary differential equations. A case fills in an Ode and hands it to OdeDescribe().

   The state lives on rank 0, and only there are the functions on arrays called; any number of ranks works. */
#ifndef SEICHE_ODE_H
#define SEICHE_ODE_H

#include "models/model.h"

#define ODE_MAX_PARAMETERS 8
#define ODE_MAX_INVARIANTS 6

typedef struct Ode Ode;

/* A number that the user may set, within closed bounds. It becomes a setting of the model. */
typedef struct {
  const char *option, *help;
  PetscReal   value, lower, upper;
} OdeParameter;

/* Arrays for results arrive zeroed, here and below. */
typedef struct {
  const char         *name;
  SeicheInvariantKind kind;
  PetscReal (*value)(const Ode *ode, const PetscReal y[]);
  void (*gradient)(const Ode *ode, const PetscReal y[], PetscReal g[]);
  PetscReal scale; /* of its drift; 0 means the initial value */
} OdeInvariant;

/* Variables in which the invariants are linear, for `cons`; see SeicheTSSetTransformation(). */
typedef struct {
  void (*forward)(const Ode *ode, const PetscReal y[], PetscReal xi[]);
  void (*rate)(const Ode *ode, const PetscReal y[], const PetscReal f[], PetscReal rate[]);
  PetscBool (*inverse)(const Ode *ode, const PetscReal xi[], PetscReal y[]); /* y comes in as the predictor */
} OdeTransformation;

struct Ode {
  PetscInt         size;
  const char      *components; /* their names in order, for people: "r, v_r, theta" */
  const PetscReal *initial;    /* the initial state, which -initial_state replaces */
  /* Computes the initial state from the parameters, if `initial` is NULL. */
  void (*start)(const Ode *ode, PetscReal y[]);

  /* The whole right-hand side F(t, y). */
  void (*rhs)(const Ode *ode, PetscReal t, const PetscReal y[], PetscReal f[]);
  /* Optional: J[i * size + j] = dF_i/dy_j. Without it, central differences. */
  void (*jacobian)(const Ode *ode, PetscReal t, const PetscReal y[], PetscReal J[]);
  /* Optional: the fixed linear part of F, stored likewise. */
  void (*linear_part)(const Ode *ode, PetscReal L[]);
  /* Optional: without it `cons` takes the squares. */
  OdeTransformation transformation;
  /* Optional: gives the TS whatever else the case has, last of all, on every rank. The Ode lasts the run. */
  PetscErrorCode (*connect)(Ode *ode, TS ts);

  OdeParameter parameters[ODE_MAX_PARAMETERS]; /* up to the first without an option */
  OdeInvariant invariants[ODE_MAX_INVARIANTS]; /* up to the first without a name */

  /* Defaults; see model.h. */
  const char *method;
  PetscReal   end_time, step, exponential_step, explicit_step;
};

/* Describes the model by a copy of the system and of its initial state, and reads the options of both. */
PetscErrorCode OdeDescribe(Model *model, const Ode *ode);

#endif
