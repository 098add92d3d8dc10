#include "samples.h"

static uint64_t sequence;
static char     caught[2048];

void SeedChoices(uint64_t seed)
{
  sequence = seed;
}

/* SplitMix64 */
double Between(double low, double high)
{
  uint64_t z = sequence += 0x9E3779B97F4A7C15U;

  z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9U;
  z = (z ^ (z >> 27)) * 0x94D049BB133111EBU;
  return low + (high - low) * ldexp((double)((z ^ (z >> 31)) >> 11), -53);
}

int Below(int n)
{
  return (int)Between(0, n);
}

bool TakeTurnToWrite(void)
{
  PetscMPIInt rank;

  OK(MPI_Barrier(PETSC_COMM_WORLD));
  OK(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  return rank == 0;
}

void WriteBytes(const char path[], const void *bytes, size_t size)
{
  if (TakeTurnToWrite()) {
    (void)remove(path); /* faster than truncating, which some file systems flush */
    FILE *file = fopen(path, "wb");

    assert_true(file && fwrite(bytes, 1, size, file) == size && fclose(file) == 0);
  }
  OK(MPI_Barrier(PETSC_COMM_WORLD));
}

static PetscErrorCode Catch(PETSC_UNUSED MPI_Comm comm, PETSC_UNUSED int line, PETSC_UNUSED const char *function,
                            PETSC_UNUSED const char *file, PetscErrorCode code, PetscErrorType type,
                            const char *message, PETSC_UNUSED void *ctx)
{
  if (type == PETSC_ERROR_INITIAL) (void)snprintf(caught, sizeof caught, "%s", message);
  return code;
}

void CatchErrors(void)
{
  *caught = 0;
  OK(PetscPushErrorHandler(Catch, NULL));
}

const char *CaughtMessage(void)
{
  OK(PetscPopErrorHandler());
  return caught;
}
