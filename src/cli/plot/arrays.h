/* The arrays among the columns, found by their names: u[1] and u[2] are one, and so are pipe[1].p and pipe[2].p, or
 * max(u[1]) and max(u[2]). Only subscripts that vary count, so one line of a matrix has one dimension. */
#ifndef QSOLVE_CLI_PLOT_ARRAYS_H
#define QSOLVE_CLI_PLOT_ARRAYS_H

#include "cli/options.h"
#include "cli/plot/raster.h"

enum { ARRAY_DIMENSIONS = 2 };

typedef struct {
    int32_t column;
    int32_t index[ARRAY_DIMENSIONS];
} ArrayElement;

typedef struct {
    const char *name;              /* "u", "pipe.p" or "u[3,:]" */
    VECTOR(ArrayElement) elements; /* two or more, by rising index */
    int32_t rank;                  /* may exceed ARRAY_DIMENSIONS */
    Range indices[ARRAY_DIMENSIONS];
} ColumnArray;

typedef VECTOR(ColumnArray) ColumnArrays;

ColumnArrays arrays_find(Words columns, Arena *arena);
/* NULL if there is none. */
const ColumnArray *arrays_named(ColumnArrays arrays, const char *name);

#endif
