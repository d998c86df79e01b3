/* The engine with which `auto` begins. A wrong guess costs only the work until the race corrects it. */
#ifndef QSOLVE_SOLVE_OPENING_H
#define QSOLVE_SOLVE_OPENING_H

#include "parts/cut.h"
#include "parts/part.h"

/* From the model's structure alone. */
const Method *opening_by_structure(const System *system, const Settings *settings);
/* From its stiffness too, once the run has been started. */
Opening opening_of_run(Run *run, Arena *arena);
/* How a run that has been started is cut into parts; NULL if it is not. */
const Plan *opening_plan(Run *run, Arena *arena);
/* Whether `auto` may leave QSS. */
bool opening_allows_stepping(const Settings *settings);
/* Whether it may do so for some of the states only. */
bool opening_allows_mixing(const System *system, const Settings *settings);

#endif
