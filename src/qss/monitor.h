/* Watches the steps, and changes none: it traces them for --trace or --summary, and at regular counts looks for a state
 * that hops over a pole, or that an explicit method spends its steps on for the sake of stability. */
#ifndef QSOLVE_QSS_MONITOR_H
#define QSOLVE_QSS_MONITOR_H

#include "qss/engine.h"

/* Call once q is complete. */
void monitor_start(Engine *engine);
/* A state with CELL_TRACED has stepped. */
void monitor_trace(Engine *engine, const Cell *state);
void monitor_sample(Engine *engine);

#endif
