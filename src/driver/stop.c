#include "driver/stop.h"

#include <signal.h>
#include <stddef.h>
#include <time.h>

static volatile sig_atomic_t received;

static void Note(int number)
{
  received = number;
}

void CatchStopSignals(void)
{
  struct sigaction action = {.sa_handler = Note, .sa_flags = SA_RESTART};

  (void)Elapsed();
  (void)sigaction(SIGTERM, &action, NULL);
  (void)sigaction(SIGUSR1, &action, NULL);
  action.sa_flags |= (int)SA_RESETHAND; /* a second Ctrl-C ends the program at once */
  (void)sigaction(SIGINT, &action, NULL);
  (void)signal(SIGXFSZ, SIG_IGN); /* the write fails instead */
  (void)signal(SIGPIPE, SIG_DFL);
}

int StopSignal(void)
{
  return received;
}

double Elapsed(void)
{
  static double   start = -1;
  struct timespec now;

  (void)clock_gettime(CLOCK_MONOTONIC, &now);
  const double seconds = (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
  if (start < 0) start = seconds;
  return seconds - start;
}
