/* --verify and --error. Both fill in Stats.error_estimate and error_time; the other counts are those of the run whose
 * rows are written. They return false after reporting a failure. */
#ifndef QSOLVE_SOLVE_ESTIMATE_H
#define QSOLVE_SOLVE_ESTIMATE_H

#include "solve/trial.h"

/* Runs the job, then a finer run to compare it with. */
bool solve_and_verify(Study *study);
/* Finds quanta that hold every column within the settings' error, and only then writes rows. */
bool solve_within_error(Study *study);

#endif
