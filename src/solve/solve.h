/* The library's front door: runs an analysed model by the method chosen, under --verify and --error too. */
#ifndef QSOLVE_SOLVE_SOLVE_H
#define QSOLVE_SOLVE_SOLVE_H

#include "solve/job.h"

/* Whether the method and options can take this model at all; if not, reports why. Nothing is simulated. */
bool solve_check(const Job *job);
/* False if the run failed, which has been reported. */
bool solve(const Job *job);
/* --show c and --show bound. False after reporting why there is nothing to show. */
bool solve_show_kernels(const Job *job, FILE *stream);
bool solve_show_bound(const Job *job, FILE *stream);

#endif
