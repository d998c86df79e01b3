#include "stepping/work.h"

/* The costs are those of compiled kernels on a model that fits the cache. */
double work_of_counts(const Driver *driver)
{
    const Stats *stats = driver->run->stats;
    const Ode *ode = driver->ode;
    const bool is_implicit = driver->method->family >= FAMILY_BDF;
    const double states = ode->states, switches = ode->system->switches.count;
    const double step = (is_implicit ? 1500 + 70 * states : 300 + 30 * states) + 60 * switches +
                        30 * ode->stages.count +
                        (driver->method->family == FAMILY_BDF ? states * states * (2 + states / 100) : 0);
    return (double)driver->steps * step + (double)stats->evaluations * (3 + 0.3 * driver->weights.rate) +
           (double)stats->events * (1500 + 60 * states + 150 * switches) +
           (double)(stats->loop_solves + stats->loop_iterations) * (40 + 2 * driver->weights.loop);
}
