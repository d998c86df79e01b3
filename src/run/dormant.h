/* A `when` runs when its condition turns true. So `when t >= 0` never runs, and nor does `when t >= next then next :=
 * next + 1` from next = 0, which is seldom what was meant. This finds such branches before the run. */
#ifndef QSOLVE_RUN_DORMANT_H
#define QSOLVE_RUN_DORMANT_H

#include "run/probe.h"
#include "run/trigger.h"

/* Warns of each branch whose condition holds at the start and can never cease to. The run's point has the start
 * values, and no integrator yet. */
void dormant_warn(Probe *probe, Arena *arena, const Trigger *triggers, Report *report);

#endif
