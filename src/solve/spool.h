/* An observer that compares the rows of two runs. The first run's go to a temporary file, so memory does not grow. */
#ifndef QSOLVE_SOLVE_SPOOL_H
#define QSOLVE_SOLVE_SPOOL_H

#include "solve/job.h"

typedef struct {
    Observer observer;
    const Job *job;   /* its observer is told of progress */
    bool passes_rows; /* and of the first run's rows too */
    /* How many columns a run has after the job's own, unless it passes its rows. They are only measured, into `sizes`.
     */
    int32_t extras;
    /* By column: the largest difference of the two runs, its time, and the largest magnitude in the last run. */
    double *differences, *times, *sizes;
    double parting;   /* when a difference first passed the job's error and a tenth of its column's size; or INFINITY */
    int64_t bad_rows; /* those with a difference above the job's error */
    FILE *file;
    double *row;
} Spool;

/* NULL after reporting that there is no temporary file. */
Spool *spool_new(Arena *arena, const Job *job, int32_t extras);
/* Each readies the observer for a run. */
void spool_record(Spool *spool, bool passes_rows);
bool spool_compare(Spool *spool);

#endif
