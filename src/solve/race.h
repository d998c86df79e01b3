/* `auto` chooses its engine by cost: QSS, an explicit stepper or an implicit one. No formula foretells which is
 * cheapest, so they race. Now and then a rival is tried from the present state, for a small share of the work, and its
 * result is thrown away. If the engine that is running then needs clearly more work to get as far, it hands over. All
 * of this goes by counts, never by the clock. */
#ifndef QSOLVE_SOLVE_RACE_H
#define QSOLVE_SOLVE_RACE_H

#include "run/run.h"

/* In the units of Stats.work, so about a second. Until then a run may hold its rows back, to be refined or started
 * again. */
static const double HELD_WORK = 1e9;

typedef struct Race Race;

/* Makes itself the run's referee, unless there is no rival. */
Race *race_new(Run *run, const Method *opening);
/* After an engine has handed over: the method that takes the run on. */
const Method *race_winner(Race *race, const Run *run);
/* Whether the run may still start again with another method. */
bool race_can_go_back(const Run *run);
/* With the engine of that method, from run->t. */
Outcome race_integrate(Run *run, const Method *method);

#endif
