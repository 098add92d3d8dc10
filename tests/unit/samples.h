/* For tests that write their own input files: seeded choices, the files, and the messages that refuse them. */
#ifndef SEICHE_SAMPLES_H
#define SEICHE_SAMPLES_H

#include <stdbool.h>
#include "unit.h"

/* The same sequence on every rank and machine. */
void   SeedChoices(uint64_t seed);
double Between(double low, double high);
int    Below(int n);

#define PICK(...) ((const char *[]){__VA_ARGS__})[Below(sizeof(const char *[]){__VA_ARGS__} / sizeof(const char *))]

/* Waits for all ranks, and tells whether this one is to write. */
bool TakeTurnToWrite(void);

/* Collective. */
void WriteBytes(const char path[], const void *bytes, size_t size);

/* Between these two, errors are not printed. The second gives the message of the last, or "". */
void        CatchErrors(void);
const char *CaughtMessage(void);

/* Insists that a call fails with a message that has these words. */
#define ASSERT_REFUSED(call, words)                                                                                    \
  do {                                                                                                                 \
    CatchErrors();                                                                                                     \
    const PetscErrorCode raised  = (call);                                                                             \
    const char          *message = CaughtMessage();                                                                    \
    if (!raised || !strstr(message, words)) fail_msg("expected \"%s\", got \"%s\"", words, message);                   \
  } while (0)

#endif
