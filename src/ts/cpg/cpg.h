/* The parts of the cpg integrator. The method is described in cpg.c. */
#ifndef SEICHE_CPGIMPL_H
#define SEICHE_CPGIMPL_H

#include "ts/equation/equation.h"
#include "ts/registry.h"

#define CPG_MAX_DEGREE 32
#define CPG_LEVELS     7 /* of quadrature, each with twice the points of the last */

/* A Gauss rule on [0, 1], and the S basis polynomials at its points. l_i is 1 at the i-th point of the S-point rule
   and 0 at the others. Tables are indexed [q * S + i]. */
typedef struct {
  PetscInt   points;
  PetscReal *node, *weight;
  PetscReal *integral;   /* of l_i from 0 to node q */
  PetscReal *projection; /* the share of a value at node q in its projection's value at stage i */
} TimeRule;

PetscErrorCode TimeRuleCreate(PetscInt degree, PetscInt points, TimeRule *rule);
PetscErrorCode TimeRuleDestroy(TimeRule *rule);

/* Gives the integrals of all l_i from 0 to tau; stages is the S-point rule. */
void IntegrateBasis(const TimeRule *stages, PetscReal tau, PetscReal integral[]);

/* What the program has said of its right-hand side. */
typedef struct {
  SeicheSkewFn      *skew;
  SeicheAuxiliaryFn *auxiliary;
  void              *ctx;
  PetscInt           count, *numbers; /* in the registry, of the auxiliary right-hand side's functionals */
} Structure;

/* A functional that the method keeps, or follows if it is budgeted. */
typedef struct {
  Invariant invariant;
  PetscBool built_in;      /* the right-hand side sees to it without a correction */
  PetscBool active;        /* in this step; if not, it depends on the active ones */
  Vec       gradient;      /* at the start of the step */
  PetscReal steepness;     /* its proper size */
  Vec      *w;             /* at the stages; NULL if it is linear */
  Vec       basis;         /* work space of the correction */
  PetscReal rate;          /* likewise */
  PetscReal change, noise; /* over the step, and its round-off */
} Kept;

typedef struct StagePreconditioner StagePreconditioner;

typedef struct {
  PetscInt       degree;
  SeichePreserve preserve;
  PetscBool      preserve_chosen;

  Equation  equation;
  TimeRule  stages, rules[CPG_LEVELS + 1];
  Structure structure; /* those of its functions that this run uses */
  PetscInt  n_kept;    /* the built-in nonlinear ones come first, in the order of the auxiliary variables */
  Kept     *kept;
  PetscBool corrects; /* some functional is not built in */
  Vec      *arguments;

  /* The step. Vectors of all stages hold stage i of entry n at n * S + i. */
  PetscReal   t, h;
  PetscInt    level;
  PetscBool   stiff; /* a linear solve has failed without a preconditioner */
  Vec         start, increments, residual;
  Vec         state, rhs, work;
  PetscReal   start_norm;
  PetscReal   correction; /* its norm in the last residual, times h */
  const char *failure;    /* why the step is rejected, or NULL */

  SNES                 snes;
  Mat                  jacobian;
  Vec                  shifted;
  PetscReal            last_norm; /* of the residual */
  PetscReal            typical;   /* the least size of the state that differences assume */
  StagePreconditioner *preconditioner;
} CPG;

/* cpg_functionals.c */

/* Decides what is kept and how, or refuses. */
PetscErrorCode ChooseFunctionals(TS ts, CPG *cpg);
PetscErrorCode FreeFunctionals(CPG *cpg);

/* Checks the program's claims at the start of a step, and activates an independent set of functionals. */
PetscErrorCode PrepareFunctionals(TS ts, CPG *cpg);

/* Computes cpg->rhs from cpg->state and the auxiliary variables of a stage, and gives the norm of the correction. */
PetscErrorCode StageRHS(TS ts, CPG *cpg, PetscInt stage, PetscReal *correction);

/* cpg_equations.c */

/* Sets y = start + sum_i weight[i] Z_i. */
PetscErrorCode CombineStages(const CPG *cpg, Vec Z, const PetscReal weight[], Vec y);

/* Computes the residual of the increments Z. It is infinite, and cpg->failure is set, outside the domain. */
PetscErrorCode StageResidual(TS ts, CPG *cpg, Vec Z, Vec residual);

/* Checks that the solution keeps the functionals to round-off. If not, it either refines the equations, which must
   then be solved again, or sets cpg->failure. */
PetscErrorCode VerifyFunctionals(TS ts, CPG *cpg, PetscBool *refined);

/* Sets cpg->failure if y is outside the program's domain. */
PetscErrorCode CheckDomain(TS ts, CPG *cpg, PetscReal tau, Vec y);

/* cpg_newton.c */

PetscErrorCode NewtonCreate(TS ts, CPG *cpg);
PetscErrorCode NewtonReset(CPG *cpg);

/* Solves for cpg->increments from their present value, or sets cpg->failure. */
PetscErrorCode NewtonSolve(TS ts, CPG *cpg);

/* cpg_preconditioner.c: approximate inverses of I - h J x A, where A is the table `integral` of the stages. */

PetscErrorCode StagePreconditionerCreate(Equation *equation, const TimeRule *stages,
                                         StagePreconditioner **preconditioner);
PetscErrorCode StagePreconditionerDestroy(StagePreconditioner **preconditioner);

/* Prepares for a step; `stiff` asks for a preconditioner even if its entries are costly to find. */
PetscErrorCode StagePreconditionerUpdate(StagePreconditioner *preconditioner, PetscReal t, PetscReal h, Vec y,
                                         PetscBool stiff);
PetscBool      StagePreconditionerIsIdle(const StagePreconditioner *preconditioner);
PetscErrorCode StagePreconditionerApply(StagePreconditioner *preconditioner, Vec r, Vec x);
PetscErrorCode StagePreconditionerView(const StagePreconditioner *preconditioner, PetscViewer viewer);

#endif
