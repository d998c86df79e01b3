/* The guaranteed error of each state of a stable linear model under a QSS method with uniform quanta. */
#ifndef QSOLVE_SOLVE_BOUND_H
#define QSOLVE_SOLVE_BOUND_H

#include "solve/once.h"

enum { BOUND_MOST_STATES = 500 };

typedef struct {
    const Model *model;
    int32_t states, count;
    const int32_t *variables; /* the states, then the inputs that are quantized: `count` in all */
    double *gains;            /* states by count: a state's error for each unit of a variable's quantum */
} Bound;

/* In the job's arena. NULL after telling `report` why there is none. */
const Bound *bound_new(const Job *job, int32_t most_states, Report *report);
double bound_of_state(const Bound *bound, const Settings *settings, int32_t state);
/* Also gives `settings` the uniform quanta, by (30) of Kofman (2002), that hold the output states within its error.
 * If there is no bound they stay as they are. */
const Bound *bound_for_error(const Job *job, Settings *settings, int32_t most_states, Report *report);

#endif
