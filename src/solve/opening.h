/* The engine with which `auto` begins. A wrong guess costs only the work until the race corrects it. */
#ifndef QSOLVE_SOLVE_OPENING_H
#define QSOLVE_SOLVE_OPENING_H

#include "run/run.h"

/* From the model's structure alone. */
const Method *opening_by_structure(const System *system, const Settings *settings);
/* From its stiffness too, once the run has been started. */
const Method *opening_of_run(Run *run);
/* Whether `auto` may leave QSS. */
bool opening_allows_stepping(const Settings *settings);

#endif
