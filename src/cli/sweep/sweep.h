/* Which runs there are, and what each one sets. Nothing is stored by run, except the rows of a sweep file. */
#ifndef QSOLVE_CLI_SWEEP_SWEEP_H
#define QSOLVE_CLI_SWEEP_SWEEP_H

#include "cli/model_file.h"
#include "cli/sweep/axis.h"
#include "cli/sweep/shard.h"

typedef struct {
    VECTOR(Axis) axes; /* none for a single run */
    int64_t runs;      /* of all shards */
    Shard shard;
    int64_t turns; /* this shard's runs */
} Sweep;

/* False after reporting what is wrong. A sweep file's rows vary slowest. */
bool sweep_read(Sweep *sweep, Arena *arena, Report *report, const ModelFile *file);
/* NULL if the name is NULL or is not swept. */
const Axis *sweep_find(const Sweep *sweep, const char *name);
/* Runs and turns count from 0. */
Assignments sweep_values(const Sweep *sweep, int64_t run, Arena *arena);
/* The same without the labels. */
Assignments sweep_settings(const Sweep *sweep, int64_t run, Arena *arena);
/* "k = 2, a = 1.5". */
const char *sweep_describe(Assignments values, Arena *arena);

static inline int64_t sweep_run(const Sweep *sweep, int64_t turn)
{
    return sweep->shard.number - 1 + turn * sweep->shard.count;
}

#endif
