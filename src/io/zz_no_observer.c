/* Observes nothing. */
#include "io/observer.h"
#pragma GCC diagnostic ignored "-Wunused-parameter"
#define WEAK __attribute__((weak)) PetscErrorCode
WEAK ObserverCreate(Model *model, PetscReal end_time, PetscBool has_output, Observer **observer)
{
  return 0;
}
WEAK ObserverDestroy(Observer **observer)
{
  return 0;
}
WEAK ObserverStart(Observer *observer, TS ts)
{
  return 0;
}
WEAK ObserverStep(Observer *observer, TS ts)
{
  return 0;
}
WEAK ObserverGetGauges(const Observer *observer, const Gauges **gauges)
{
  static Gauges none;
  *gauges = &none;
  return 0;
}
WEAK ObserverTakeSamples(Observer *observer, Samples *samples)
{
  *samples = (Samples){0};
  return 0;
}
WEAK ObserverGetMemory(Observer *observer, ObserverMemory *memory)
{
  *memory = (ObserverMemory){0};
  return 0;
}
WEAK ObserverView(const Observer *observer, PetscViewer viewer)
{
  return 0;
}
WEAK ObserverReport(const Observer *observer, PetscViewer viewer)
{
  return 0;
}
