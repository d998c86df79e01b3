/* One run with the settings as they stand, whatever they say of --verify and --error. */
#ifndef QSOLVE_SOLVE_ONCE_H
#define QSOLVE_SOLVE_ONCE_H

#include "solve/job.h"

/* The job's run at its start, in `arena`. NULL after reporting a failure. */
Run *job_start(const Job *job, Arena *arena);
/* Stats.steps_by_state is filled in unless it is NULL. False if the run failed, which has been reported. */
bool solve_once(const Job *job);

#endif
