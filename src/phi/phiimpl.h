/* The inside of a SeichePhi, for the back ends. */
#ifndef SEICHE_PHIIMPL_H
#define SEICHE_PHIIMPL_H

#include <petsc/private/petscimpl.h>
#include <seiche/operator.h>
#include <seiche/phi.h>
#include "common/compat.h"

typedef struct {
  /* Called before the first application, and again whenever the matrix or its entries have changed. Optional. */
  PetscErrorCode (*setup)(SeichePhi phi);
  /* Does the work of SeichePhiApply(), for 0 < tau[0] <= tau[1] ..., with v[p] not NULL and phi->scale > 0. It adds to
     phi->applications, and sets phi->error or calls PhiFail(). A v[k] that is zero arrives as NULL. The caller checks
     that the results are finite, and that the error is within the tolerance or, under -phi_fixed, not useless. */
  PetscErrorCode (*apply)(SeichePhi phi, PetscInt p, const Vec v[], PetscInt n, const PetscReal tau[], Vec w[]);
  PetscErrorCode (*setfromoptions)(SeichePhi phi, OptionItems PetscOptionsObject);
  PetscErrorCode (*view)(SeichePhi phi, PetscViewer viewer);
  PetscErrorCode (*reset)(SeichePhi phi);   /* frees all that depends on the size of the matrix */
  PetscErrorCode (*destroy)(SeichePhi phi); /* frees data, after reset */
} PhiOps;

struct _p_SeichePhi {
  PETSCHEADER(PhiOps);
  Mat       A;
  PetscReal tolerance;
  PetscInt  krylov_dim, substeps; /* PETSC_DECIDE leaves them to the back end */
  PetscBool fixed;
  void     *data;

  PetscReal  norms[SEICHE_PHI_MAX_ORDER + 1]; /* ||v[k]|| in this application */
  PetscReal  scale;                           /* sum_k tau^k / k! ||v[k]|| at its last tau */
  PetscReal  error;                           /* estimated, relative to scale */
  PetscInt64 applications;
  char       failure[512];

  PetscBool        automatic, reads_options, raises, is_set_up;
  PetscObjectState state; /* of A, at the last set-up */
};

/* Under -phi_fixed, a result with a larger estimated error is useless. */
#define PHI_USELESS_ERROR 1e-2

/* Records, on all ranks, why this application has failed and what would help; the back end then returns. */
PetscErrorCode PhiFail(SeichePhi phi, const char format[], ...) PETSC_ATTRIBUTE_FORMAT(2, 3);

/* Gives the 2-norms of n vectors, 0 for NULL, in one reduction at most. A norm that a vector remembers is free, so a
   back end that measures its results spares SeichePhiApply() the same. */
PetscErrorCode PhiNorms(PetscInt n, const Vec x[], PetscReal norms[]);

/* Names the back end that suits phi->A as it is now. */
PetscErrorCode PhiChoose(SeichePhi phi, SeichePhiType *type);

/* Brings the choice of back end, if it is left to us, and its set-up into line with the present matrix. */
PetscErrorCode PhiSetUp(SeichePhi phi);

extern PetscClassId  phi_class;
extern PetscLogEvent phi_setup_event, phi_apply_event;

typedef struct {
  const char *name;
  PetscErrorCode (*create)(SeichePhi phi);
} PhiBackEnd;

/* All back ends, then one without a name. */
extern const PhiBackEnd phi_back_ends[];

#endif
