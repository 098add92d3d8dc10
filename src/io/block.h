/* One rank's part of an array in a file, and a checksum that does not depend on how the array is split. */
#ifndef SEICHE_BLOCK_H
#define SEICHE_BLOCK_H

#include <stdint.h>
#include "models/model.h"

/* Files are read and written straight from the model's arrays. */
_Static_assert(sizeof(PetscScalar) == sizeof(double), "Seiche needs a PETSc with real, double-precision scalars");

#define BLOCK_MAX_DIM (MODEL_MAX_DIM + 1)

/* Axes are listed slowest first. */
typedef struct {
  int    dim;
  size_t size[BLOCK_MAX_DIM], start[BLOCK_MAX_DIM], count[BLOCK_MAX_DIM];
} Block;

/* Appends a faster axis. */
void BlockAddAxis(Block *block, size_t size, size_t start, size_t count);

/* Appends a faster axis, of which rank 0 holds all and the others nothing. */
PetscErrorCode BlockAddRootAxis(MPI_Comm comm, Block *block, size_t size);

/* Appends the axes of a variable. */
PetscErrorCode BlockAddVariable(const Model *model, const Variable *variable, Block *block);

/* The numbers of entries on this rank, and on all. */
size_t BlockCount(const Block *block);
size_t BlockSize(const Block *block);

/* This rank's term of the checksum, which is the sum of these modulo 2^64. See doc/formats.md. */
uint64_t BlockChecksum(const Block *block, const double values[]);

#endif
