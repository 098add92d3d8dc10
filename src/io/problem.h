/* Errors that one rank finds in a file, and all ranks raise. */
#ifndef SEICHE_PROBLEM_H
#define SEICHE_PROBLEM_H

#include <stdarg.h>
#include <stdbool.h>
#include "common/compat.h"

/* Start from {0}. */
typedef struct {
  PetscErrorCode code;
  char           text[1024];
} Problem;

/* Notes the first problem, for the caller to raise later. */
static inline PETSC_ATTRIBUTE_FORMAT(3, 4) void NoteProblem(Problem *problem, PetscErrorCode code, const char format[],
                                                            ...)
{
  va_list arguments;

  if (problem->code) return;
  problem->code = code;
  va_start(arguments, format);
  (void)vsnprintf(problem->text, sizeof problem->text, format, arguments);
  va_end(arguments);
}

/* Notes a mistake in the input, and is false: `if (wrong) return COMPLAIN(problem, "cause; remedy");` */
#define COMPLAIN(problem, ...) (NoteProblem(problem, PETSC_ERR_USER_INPUT, __VA_ARGS__), false)

/* Raises on all ranks the problem of the first rank that has one, as "-option path: text". Collective. */
static inline PetscErrorCode RaiseProblem(MPI_Comm comm, const char option[], const char path[], const Problem *problem)
{
  Problem     shared = *problem;
  PetscMPIInt first, size;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(comm, &first));
  PetscCallMPI(MPI_Comm_size(comm, &size));
  if (!problem->code) first = size;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &first, 1, MPI_INT, MPI_MIN, comm));
  if (first == size && !problem->code) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCallMPI(MPI_Bcast(&shared, sizeof shared, MPI_BYTE, first, comm));
  SETERRQ(comm, shared.code, "%s %s: %s", option, path, shared.text);
}

#endif
