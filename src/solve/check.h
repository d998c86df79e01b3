/* Every run checks itself. A second, cheaper run with coarser quanta shows whether the result has converged. Only if
 * that leaves a doubt is a finer run made, with chosen quanta, which cannot share the faults of given ones. The rows
 * are delivered whatever the verdict, which is a warning. */
#ifndef QSOLVE_SOLVE_CHECK_H
#define QSOLVE_SOLVE_CHECK_H

#include "solve/trial.h"

/* Runs the study's job and delivers it. Returns the trial that was delivered, or NULL if it failed, which has been
 * reported. */
const Trial *check_and_deliver(Study *study);

#endif
