/* An observer that compares the rows of two runs. The first run's go to a temporary file, so memory does not grow. */
#ifndef QSOLVE_ACCURACY_SPOOL_H
#define QSOLVE_ACCURACY_SPOOL_H

#include "accuracy/solve.h"

typedef struct {
    Observer observer;
    const Job *job;   /* its observer is told of progress */
    bool passes_rows; /* and of the first run's rows too */
    /* By column, after the second run: the largest difference, its time, and the largest magnitude. */
    double *differences, *times, *sizes;
    double parting; /* when a difference first exceeded the job's error; INFINITY if none did */
    FILE *file;
    double *row;
} Spool;

/* NULL after reporting that there is no temporary file. */
Spool *spool_new(Arena *arena, const Job *job);
/* Each readies the observer for a run. */
void spool_record(Spool *spool, bool passes_rows);
bool spool_compare(Spool *spool);

#endif
