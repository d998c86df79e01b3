/* Results as lines of text, in either format. */
#ifndef QSOLVE_CLI_ROWS_H
#define QSOLVE_CLI_ROWS_H

#include "cli/options.h"
#include "solve/solve.h"

/* Whole lines that are waiting to be written. */
typedef struct {
    Arena *arena;
    const Options *options;
    VECTOR(char) text;
    const char *prefix; /* the cells before the time, each with its separator */
    size_t prefix_length;
    int digits, time_digits;
    char separator;
} Rows;

Rows rows_new(Arena *arena, const Options *options);
/* The names of a job's columns. */
Words rows_column_names(const Job *job, Arena *arena);
/* Only the names of `swept` are read; it is empty unless this is a sweep. */
void rows_add_header(Rows *rows, Assignments swept, Words columns);
/* Starts a run of a sweep, numbered from 1. What the rows need of it is put in `arena`. */
void rows_begin_run(Rows *rows, Arena *arena, int64_t number, Assignments swept);
/* Sets a run apart from the one before it, if the format does so. */
void rows_add_gap(Rows *rows);
/* A summary has no time. */
void rows_add_values(Rows *rows, double t, const double *values, int32_t count);
void rows_add_step(Rows *rows, double t, const char *name, double x, double q);

#endif
