/* The threads that make the runs. Each has its own memory and kernels, and takes turns until there are none left. */
#ifndef QSOLVE_CLI_WORKER_H
#define QSOLVE_CLI_WORKER_H

#include "cli/order.h"
#include "cli/plot/plot.h"
#include "cli/saving.h"
#include "cli/summary.h"
#include "cli/sweep/sweep.h"
#include "cli/sweep/variant.h"

/* What the threads share. */
typedef struct {
    const ModelFile *file;
    const Sweep *sweep;
    Report *report;          /* threads only fork it */
    Words columns, headings; /* the variables; and the same, or else their measures under --summary */
    const Job *prepared;     /* the only run, if there is no sweep */
    const Variant *variant;  /* or else the model of its first sound run */
    Output *output;          /* NULL if no rows are written */
    Plot *plot;              /* or NULL */
    Summary *summary;
    Saving *saving; /* or NULL */
} Work;

/* Returns whether every run was made, and succeeded. */
bool workers_run(const Work *work, Arena *arena);
/* "run 2 (k = 0.5)". */
const char *worker_run_name(int64_t run, Assignments swept, Arena *arena);
/* False after reporting that the job's columns are not these. */
bool worker_check_columns(const Job *job, Words columns);

#endif
