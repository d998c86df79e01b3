/* The step loop: take the earliest cell from the queue, give it a new q, and evaluate what reads it. It is one source,
 * compiled once for each order and rule. */
#ifndef QSOLVE_QSS_STEP_H
#define QSOLVE_QSS_STEP_H

#include "qss/engine.h"

/* Runs what is due, until the budget is spent or the next time is after the pause. */
typedef void StepLoop(Engine *engine);

StepLoop *step_loop_for(int order, Rule rule);

#endif
