/* How long a truncated Taylor series may stand: until the terms that it drops add up to an allowance, or the argument
 * of an elementary function has moved by its trust radius. That length of time is its horizon. */
#ifndef QSOLVE_RUN_TRUNCATION_H
#define QSOLVE_RUN_TRUNCATION_H

#include "kernel/kernel.h"

#include <math.h>

/* On the edge of a domain, or beyond it, a series that is no polynomial has no trust radius. */
static inline bool is_at_edge(const Expansion *f)
{
    return f->outside != 0 || f->speed[0] + f->speed[1] + f->speed[2] == INFINITY;
}

/* What may be dropped from a series. */
typedef struct {
    int kept, terms;
    bool integrated; /* the allowance is for the integral of what is dropped */
    double allowance;
} Truncation;

/* Each returns a length of time up to `limit`. */
double horizon_of_terms(const double *f, Truncation truncation, double limit);
double horizon_of_speeds(const double speed[SPEED_TERMS], double limit);

#endif
