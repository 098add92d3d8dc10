#include "io/block.h"

void BlockAddAxis(Block *block, size_t size, size_t start, size_t count)
{
  block->size[block->dim]  = size;
  block->start[block->dim] = start;
  block->count[block->dim] = count;
  block->dim++;
}

PetscErrorCode BlockAddRootAxis(MPI_Comm comm, Block *block, size_t size)
{
  PetscMPIInt rank;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  BlockAddAxis(block, size, 0, rank == 0 ? size : 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode BlockAddVariable(const Model *model, const Variable *variable, Block *block)
{
  PetscFunctionBeginUser;
  for (PetscInt d = 0; d < variable->dim; d++) {
    const Axis *axis;

    PetscCall(ModelGetAxis(model, variable->axes[d], &axis));
    BlockAddAxis(block, (size_t)axis->size, variable->count[d] ? (size_t)variable->start[d] : 0,
                 (size_t)variable->count[d]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static size_t Product(int n, const size_t factors[])
{
  size_t product = 1;

  for (int i = 0; i < n; i++) product *= factors[i];
  return product;
}

size_t BlockCount(const Block *block)
{
  return Product(block->dim, block->count);
}

size_t BlockSize(const Block *block)
{
  return Product(block->dim, block->size);
}

/* The output function of SplitMix64 (Steele, Lea and Flood 2014; constants by Stafford), which is one to one. */
static uint64_t Mix(uint64_t x)
{
  x = (x ^ (x >> 30)) * 0xBF58476D1CE4E5B9U;
  x = (x ^ (x >> 27)) * 0x94D049BB133111EBU;
  return x ^ (x >> 31);
}

uint64_t BlockChecksum(const Block *block, const double values[])
{
  const size_t count = BlockCount(block), width = block->count[block->dim - 1];
  uint64_t     sum = 0;

  for (size_t row = 0; row < count; row += width) {
    uint64_t index = 0, stride = 1; /* of the row's first entry in the whole array */
    size_t   rest = row;

    for (int d = block->dim - 1; d >= 0; d--) {
      index += stride * (block->start[d] + rest % block->count[d]);
      rest /= block->count[d];
      stride *= block->size[d];
    }
    for (size_t i = 0; i < width; i++) {
      uint64_t bits;

      memcpy(&bits, &values[row + i], sizeof bits);
      sum += Mix(bits + (index + i + 1) * 0x9E3779B97F4A7C15U);
    }
  }
  return sum;
}
