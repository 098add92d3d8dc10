/* Named functionals of the state, registered on a TS of any type. Conservative integrators keep them, and monitors
   report them. */
#ifndef SEICHE_INVARIANT_H
#define SEICHE_INVARIANT_H

#include <petscts.h>
#include <seiche/package.h>

typedef enum {
  SEICHE_LINEAR,    /* linear and constant, so that every consistent method here keeps it unasked: mass */
  SEICHE_CONSERVED, /* constant along solutions */
  SEICHE_BUDGETED,  /* changed by forcing or dissipation, at the rate gradient . F */
  SEICHE_OBSERVED   /* only reported */
} SeicheInvariantKind;

/* Computes the functional at y. Collective; every rank gets the value. */
typedef PetscErrorCode SeicheFunctionalFn(TS ts, Vec y, PetscReal *value, void *ctx);

/* Computes its partial derivatives with respect to the entries of y. */
typedef PetscErrorCode SeicheGradientFn(TS ts, Vec y, Vec gradient, void *ctx);

/* Registers a functional. The one named "energy" is what -ts_relax and -ts_cpg_preserve energy keep. The gradient may
   be NULL; a method that needs it then refuses. */
SEICHE_EXTERN PetscErrorCode SeicheTSAddInvariant(TS ts, const char name[], SeicheInvariantKind kind,
                                                  SeicheFunctionalFn *functional, SeicheGradientFn *gradient,
                                                  void *ctx);

/* Sets the size against which a drift is measured. By default it is the first value's, or 1 if that is zero. */
SEICHE_EXTERN PetscErrorCode SeicheTSSetInvariantScale(TS ts, const char name[], PetscReal scale);

/* Gives the number of functionals; they are numbered from 0 in the order of registration. */
SEICHE_EXTERN PetscErrorCode SeicheTSGetInvariantCount(TS ts, PetscInt *count);

/* Gives name and kind of functional i; either pointer may be NULL. */
SEICHE_EXTERN PetscErrorCode SeicheTSGetInvariant(TS ts, PetscInt i, const char *name[], SeicheInvariantKind *kind);

/* What has been seen of one functional. */
typedef struct {
  PetscReal initial, latest;
  PetscReal max_drift; /* the largest |value - initial| / scale */
  PetscReal scale;     /* the one in use; SeicheTSSetInvariantRecord() ignores it */
} SeicheInvariantRecord;

/* Evaluates every functional at y and adds the values to the records; the first call sets the initial values. */
SEICHE_EXTERN PetscErrorCode SeicheTSRecordInvariants(TS ts, Vec y);

/* Gives the record of functional i. */
SEICHE_EXTERN PetscErrorCode SeicheTSGetInvariantRecord(TS ts, PetscInt i, SeicheInvariantRecord *record);

/* Replaces that record, to continue an earlier run. */
SEICHE_EXTERN PetscErrorCode SeicheTSSetInvariantRecord(TS ts, PetscInt i, const SeicheInvariantRecord *record);

#endif
