/* A loop can be singular and yet consistent: two brakes hold one shaft, and how they share the load is open. The run
 * goes on with one of the solutions, as long as another would give the same motion. */
#ifndef QSOLVE_RUN_OPEN_H
#define QSOLVE_RUN_OPEN_H

#include "run/run.h"

/* For a block that an engine has found singular at time t: whether the rates are the same at its other solutions. The
 * first time that it has others, a warning says so. */
bool open_spares_rates(const Run *run, const Definition *block, double t);
/* The same for the start values of the states, and a block of the initial system that `point` has solved. */
bool open_spares_states(const Run *run, Point *point, const Definition *block);

#endif
