/* The equations of incompressible flow, in Fourier modes. */
#ifndef SEICHE_FLOW_H
#define SEICHE_FLOW_H

#include "models/navier_stokes/navier_stokes.h"
#include "models/spectral/spectral.h"

#define BOX_VOLUME (8 * PETSC_PI * PETSC_PI * PETSC_PI)

/* A mode of the state holds the three components of u. With viscosity a fourth follows, whose real and imaginary parts
   are the energy and the helicity that this mode has lost to it; so the budgets last through a restart, and can be
   checked under any integrator. */
enum { LOSSES = 3 };

/* Velocity and vorticity at the points. */
typedef struct {
  PetscReal *u[3], *omega[3];
} PointFields;

typedef struct {
  VelocityFn   *initial;
  PetscReal     viscosity;
  PetscInt      fields; /* of a mode */
  Fourier      *fourier;
  PetscComplex *component;   /* work space for one field */
  PointFields   work, base;  /* the base is the state of the Jacobian */
  PetscBool     base_is_new; /* and not yet at the points */
  Vec           base_state;
} Flow;

/* Evaluates one component of a state's velocity at the points. */
PetscErrorCode FlowComponent(const Flow *flow, const PetscComplex state[], PetscInt d, PetscReal values[]);

/* Sets the velocity in a state to the part of flow->work.u that has no divergence. */
PetscErrorCode FlowProject(const Flow *flow, PetscComplex state[]);

PetscErrorCode PointFieldsCreate(PetscInt size, PointFields *fields);

/* Gives the TS the equations, their Jacobian and their functionals. */
PetscErrorCode FlowConnect(Model *model, TS ts);

#endif
