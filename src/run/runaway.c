#include "run/runaway.h"

#include <math.h>

typedef struct {
    Probe *probe;
    int32_t variable;
    double t;
    Reach reach;
    Support support;
} Runaway;

static void load(const Runaway *runaway, double way)
{
    Displaced from = displaced(runaway->probe->present->integrator, runaway->variable, way);
    probe_load(runaway->probe, &runaway->support, &from.integrator, runaway->t);
}

static bool has_crossed(const Runaway *runaway, double way)
{
    const Probe *probe = runaway->probe;
    load(runaway, way);
    for (int32_t k = 0; k < runaway->reach.switches.count; k++) {
        const Switch *relation = &probe->system->switches.at[runaway->reach.switches.at[k]];
        const double g = point_evaluate(probe->point, relation->g);
        if (!isnan(g) && switch_position(probe->system, relation, g) != probe->present->values[relation->variable])
            return true;
    }
    return false;
}

/* At the point loaded: the time in which no other state would move by its quantum. */
static double time_to_spare(const Runaway *runaway)
{
    const Probe *probe = runaway->probe;
    double least = 1e-9 * fmax(fabs(runaway->t), probe->settings->stop - probe->settings->start);
    for (int32_t k = 0; k < runaway->reach.states.count; k++) {
        const State *state = &probe->system->states.at[runaway->reach.states.at[k]];
        if (state->variable != runaway->variable)
            least = fmin(least, probe->switching->quantum(probe->present->integrator, state->variable) /
                                    fabs(point_evaluate(probe->point, state->rate)));
    }
    return least;
}

static double bisect(const Runaway *runaway, double before, double after)
{
    for (int round = 0; round < 40; round++) {
        const double middle = (before + after) / 2;
        *(has_crossed(runaway, middle) ? &after : &before) = middle;
    }
    return after;
}

static double find_way(const Runaway *runaway, Expr rate, double x)
{
    enum { MOST_STRIDES = 2000 };
    load(runaway, 0);
    double speed = point_evaluate(runaway->probe->point, rate), way = 0, spent = 0;
    double stride = copysign(fmax(1e-6 * fabs(x), 1e-300), speed);
    for (int round = 0; round < MOST_STRIDES && speed * stride > 0 && spent < 1; round++) {
        spent += stride / speed / time_to_spare(runaway);
        if (has_crossed(runaway, way + stride))
            return spent < 1 ? bisect(runaway, way, way + stride) : NAN;
        way += stride;
        stride = copysign(fmax(fabs(stride), fabs(way) / 4), stride);
        speed = point_evaluate(runaway->probe->point, rate);
    }
    return NAN;
}

double runaway_target(Probe *probe, Arena *arena, int32_t state, double t)
{
    const System *system = probe->system;
    if (system->switches.count == 0)
        return NAN;
    Arena *scratch = arena_child(arena);
    Runaway runaway = {probe, system->states.at[state].variable, .t = t};
    runaway.reach = dependence_reach(probe->dependence, scratch, &runaway.variable, 1, false);
    VECTOR(Expr) exprs = {0};
    PUSH(scratch, exprs, system->states.at[state].rate);
    for (int32_t k = 0; k < runaway.reach.states.count; k++)
        PUSH(scratch, exprs, system->states.at[runaway.reach.states.at[k]].rate);
    for (int32_t k = 0; k < runaway.reach.switches.count; k++)
        PUSH(scratch, exprs, system->switches.at[runaway.reach.switches.at[k]].g);
    runaway.support = dependence_support(probe->dependence, scratch, exprs.at, exprs.count);
    const double x = probe->present->integrator->read(probe->present->integrator, runaway.variable, t);
    const bool can_cross = runaway.reach.switches.count > 0 && !has_crossed(&runaway, 0);
    const double way = can_cross ? find_way(&runaway, system->states.at[state].rate, x) : NAN;
    arena_free(scratch);
    return x + way;
}
