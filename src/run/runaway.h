/* An exponential neuron's voltage would be infinite within a finite time, but for its reset. The last millivolts before
 * the threshold may take less time than the clock can resolve. Such a state has not blown up: it is carried to the
 * threshold at once. */
#ifndef QSOLVE_RUN_RUNAWAY_H
#define QSOLVE_RUN_RUNAWAY_H

#include "run/probe.h"

/* For a state at which time stands still. If the state alone reaches a switch's border in no time to speak of, returns
 * its value just beyond that; otherwise NaN. */
double runaway_target(Probe *probe, Arena *arena, int32_t state, double t);

#endif
