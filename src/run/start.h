/* Consistent values at the start: the initial equations solved, each switch in its position, each block at a root. */
#ifndef QSOLVE_RUN_START_H
#define QSOLVE_RUN_START_H

#include "run/run.h"

/* Leaves them in run->point, and notes the samples that fall on the start, for the integrator's first run_settle. False
 * after reporting a failure. */
bool start_run(Run *run);

#endif
