/* Two runs are compared at times of their own, and in variables of their own, so that no decision depends on the rows
 * that the user has asked for. A sampler keeps those values. It also measures how much of each variable is rounding, by
 * nudging the states in their last digits: a difference of two equal states is all rounding, and can never agree
 * between runs. */
#ifndef QSOLVE_RUN_SAMPLER_H
#define QSOLVE_RUN_SAMPLER_H

#include "run/events.h"

struct Sampler {
    const double *times; /* rising. The end of the run is sampled after them */
    const int32_t *variables;
    int32_t time_count, variable_count;
    int32_t taken;     /* of the times */
    bool has_end;      /* the run was finished */
    double end;        /* its last time */
    double *values;    /* by time, then variable; the end's come after all the times. NaN where there is none */
    double *noise;     /* by variable */
    double *peaks;     /* by variable: its largest size so far */
    int32_t *place_of; /* by state: its place among the variables, or NONE. NULL in a large model */
};

/* The arrays that are given are kept, not copied. */
Sampler *sampler_new(Arena *arena, const System *system, const double *times, int32_t time_count,
                     const int32_t *variables, int32_t variable_count);
void sampler_rewind(Sampler *sampler);
/* INFINITY if only the end is left. */
double sampler_next_time(const Sampler *sampler);
/* Takes the next sample, or that of the end, at the point. */
void sampler_take(Sampler *sampler, const System *system, Point *point, Events *events, double start, bool is_end);

static inline const double *sampler_row(const Sampler *sampler, int32_t time)
{
    return sampler->values + (size_t)time * (size_t)sampler->variable_count;
}

#endif
