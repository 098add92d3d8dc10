/* Small tables of text, as people and spreadsheets save them. Rank 0 reads, and every rank gets the result or the
   same error. */
#ifndef SEICHE_TABLE_H
#define SEICHE_TABLE_H

#include "common/compat.h"

/* Reads at least two rising cell edges, one a line, from the file that `option` named. The caller frees *edges. */
PetscErrorCode ReadEdges(MPI_Comm comm, const char option[], const char path[], PetscInt *count, PetscReal **edges);

#endif
