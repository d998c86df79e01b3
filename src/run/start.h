/* Consistent values at the start: the initial equations solved, each switch in its position, each block at a root. */
#ifndef QSOLVE_RUN_START_H
#define QSOLVE_RUN_START_H

#include "run/run.h"

/* Leaves them in run->point. False after reporting a failure. */
bool start_values(const Run *run);

#endif
