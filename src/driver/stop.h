/* Signals that ask a run to stop after the present step. */
#ifndef SEICHE_STOP_H
#define SEICHE_STOP_H

/* Call it first of all, which starts the clock, and again after PetscInitialize(), which has handlers of its own. */
void CatchStopSignals(void);

/* The signal that this rank has received, or 0. */
int StopSignal(void);

/* Wall-clock seconds since the program started. */
double Elapsed(void);

#endif
