/* `auto` chooses its engine by cost: QSS, an explicit stepper, an implicit one or a mixture. No formula foretells which
 * is cheapest, so they race. Now and then a rival is tried from the present state, for a small share of the work, and
 * its result is thrown away. If the engine that is running then needs clearly more work to get as far, it hands over.
 * All of this goes by counts, never by the clock. */
#ifndef QSOLVE_SOLVE_RACE_H
#define QSOLVE_SOLVE_RACE_H

#include "parts/part.h"

/* In the units of Stats.work, so about a second. Until then a run may hold its rows back, to be refined or started
 * again. */
static const double HELD_WORK = 1e9;

/* A Launcher, for any method. */
Motor *race_open(Run *run, Opening *opening);

#endif
