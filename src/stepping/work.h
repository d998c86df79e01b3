/* `auto` compares engines by their work, and must not look at the clock. So the time that stepping would take with
 * compiled kernels, on a model that fits the cache, is estimated from what it has counted. Each stepper adds up its own
 * arithmetic. This prices the rest: the model's expressions, the search for crossings, events and the driver. */
#ifndef QSOLVE_STEPPING_WORK_H
#define QSOLVE_STEPPING_WORK_H

#include "stepping/stepper.h"

/* In nanoseconds, for one of each count. */
typedef struct {
    double loads[NEED_ALL + 1], rates, horizon;
    double step, restart, event, loop;
} Prices;

/* `expansion` is from lookahead_cost. */
Prices work_prices(const Ode *ode, double expansion);

/* Only its differences mean anything, since the counts in Stats include those of earlier engines. */
static inline double work_of_counts(const Prices *prices, const Ode *ode, const Stepper *stepper, int64_t steps,
                                    int64_t restarts)
{
    const Stats *stats = ode->run->stats;
    double work = stepper->work + prices->step * (double)steps + prices->restart * (double)restarts +
                  prices->rates * (double)ode->tally.rate_sweeps + prices->horizon * (double)ode->tally.horizons +
                  prices->event * (double)stats->events +
                  prices->loop * (double)(stats->loop_solves + stats->loop_iterations) + ode->tally.slide_work;
    for (int need = 0; need <= NEED_ALL; need++)
        work += prices->loads[need] * (double)ode->tally.loads[need];
    return work;
}

#endif
