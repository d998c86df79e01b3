#include "run/accumulation.h"

#include <float.h>
#include <math.h>

enum {
    MOST_CROWDED = 6,
    /* Rates that lag behind the states can keep a ball hopping for ever, far lower than its quantum. */
    MOST_HOPS = 1000
};

typedef struct {
    int32_t index;
    double t, deadline;
} Trial;

struct Accumulations {
    Arena *arena;
    Probe *probe;
    Report *report;
    VECTOR(Trial) trials;
    Support **motions; /* by switch: the support of g and of the rates of the states in it */
};

Accumulations *accumulations_new(Arena *arena, Probe *probe, Report *report)
{
    Accumulations *accumulations = NEW(arena, Accumulations, 1);
    *accumulations = (Accumulations){arena, probe, .report = report};
    return accumulations;
}

static Expr rate_of(const System *system, int32_t variable)
{
    return system->states.at[system->roles[variable].index].rate;
}

static const Support *motion_of(Accumulations *accumulations, int32_t index)
{
    Arena *arena = accumulations->arena;
    Probe *probe = accumulations->probe;
    if (!accumulations->motions)
        accumulations->motions = NEW(arena, Support *, probe->system->switches.count);
    if (accumulations->motions[index])
        return accumulations->motions[index];
    VECTOR(Expr) exprs = {0};
    const Indices bases = probe_support(probe, index)->bases;
    PUSH(arena, exprs, probe->system->switches.at[index].g);
    for (int32_t k = 0; k < bases.count; k++)
        if (probe->system->roles[bases.at[k]].kind == ROLE_STATE)
            PUSH(arena, exprs, rate_of(probe->system, bases.at[k]));
    Support *motion = accumulations->motions[index] = NEW(arena, Support, 1);
    *motion = dependence_support(probe->dependence, arena, exprs.at, exprs.count);
    return motion;
}

/* Reads the states after a step of Euler's method from the run's point. */
typedef struct {
    Integrator integrator;
    const System *system;
    Point *point;
} Ahead;

static double read_ahead(Integrator *integrator, int32_t variable, double t)
{
    const Ahead *ahead = (const Ahead *)integrator;
    Point *point = ahead->point;
    const double value = point->integrator->read(point->integrator, variable, point->t);
    if (ahead->system->roles[variable].kind != ROLE_STATE || t == point->t)
        return value;
    return value + (t - point->t) * point_evaluate(point, rate_of(ahead->system, variable));
}

/* The rate of g by the model's own equations, a time s after t. */
static double rate_of_g(Accumulations *accumulations, int32_t index, double t, double s)
{
    Probe *probe = accumulations->probe;
    const Support *support = probe_support(probe, index);
    Ahead ahead = {{.read = read_ahead}, probe->system, probe->present};
    point_move(probe->present, t);
    probe_load(probe, motion_of(accumulations, index), &ahead.integrator, t + s);
    probe_aim(probe, support, true);
    for (int32_t k = 0; k < support->bases.count; k++)
        if (probe->system->roles[support->bases.at[k]].kind == ROLE_STATE)
            probe->slopes[support->bases.at[k]] =
                point_evaluate(probe->point, rate_of(probe->system, support->bases.at[k]));
    return probe_slope(probe, support, probe->system->switches.at[index].g);
}

/* Where g is against the nearer border of the switch's position. */
typedef struct {
    Reading reading;
    double inward; /* 1 if the position lies above that border, else -1 */
    double depth;  /* positive inside */
} Footing;

static Footing footing_of(Probe *probe, int32_t index, double t)
{
    const Switch *relation = &probe->system->switches.at[index];
    const Reading reading = probe_read_now(probe, index, t);
    const double position = probe->present->values[relation->variable];
    const Border border = switch_border(probe->system, relation, position, reading.g);
    const double inward = position == border.above ? 1 : -1;
    return (Footing){reading, inward, inward * (reading.g - border.level)};
}

double accumulation_take_limit(Accumulations *accumulations, int32_t index, const Rhythm *rhythm)
{
    const double t = rhythm->last, scale = fmax(fabs(t), fabs(accumulations->probe->settings->start));
    const Footing footing = footing_of(accumulations->probe, index, t);
    const double uncertainty = footing.reading.uncertainty;
    if (!(fabs(footing.depth) <= uncertainty))
        return 0;
    const double s = fmax(rhythm->gap, 1e-6 * fmax(rhythm->longest_gap, rhythm->first_gap));
    const double speed = -footing.inward * rate_of_g(accumulations, index, t, 0);
    const double pull = (speed + footing.inward * rate_of_g(accumulations, index, t, s)) / s;
    if (!(speed > 0 && pull > 0))
        return 0;
    const double length = 2 * speed / pull, height = speed * length / 4;
    const bool is_too_short = length < 4 * GLANCE * DBL_EPSILON * scale;
    const bool is_too_low = height < 16 * footing.reading.rounding + 2 * footing.depth ||
                            (rhythm->converged > MOST_HOPS && height < uncertainty / 50);
    if (!is_too_short && !is_too_low)
        return 0;
    accumulation_forget(accumulations, index);
    PUSH(accumulations->arena, accumulations->trials,
         (Trial){index, t, t + fmax(rhythm->longest_gap, rhythm->first_gap)});
    return uncertainty + 4 * height;
}

void accumulation_forget(Accumulations *accumulations, int32_t index)
{
    for (int32_t k = 0; k < accumulations->trials.count; k++)
        if (accumulations->trials.at[k].index == index)
            accumulations->trials.at[k] = accumulations->trials.at[--accumulations->trials.count];
}

double accumulation_deadline(const Accumulations *accumulations)
{
    double first = INFINITY;
    for (int32_t k = 0; k < accumulations->trials.count; k++)
        first = fmin(first, accumulations->trials.at[k].deadline);
    return first;
}

static bool report_pile_up(const Accumulations *accumulations, Position position, double t)
{
    return report_failure(accumulations->report, position, t,
                          "end the sequence with a state of rest or with terminate, once the events are small",
                          "events of this condition pile up, ever closer together,");
}

/* In free fall, the speed times the time is twice the depth. */
static bool has_come_to_rest(Accumulations *accumulations, Trial trial, double t)
{
    const Footing footing = footing_of(accumulations->probe, trial.index, t);
    const double sinking = footing.inward * rate_of_g(accumulations, trial.index, t, 0);
    return sinking * (t - trial.t) <= fmax(0.1 * footing.depth, footing.reading.rounding);
}

bool accumulation_judge(Accumulations *accumulations, double t, bool all)
{
    for (int32_t k = 0; k < accumulations->trials.count; k++) {
        const Trial trial = accumulations->trials.at[k];
        if (!all && trial.deadline > t)
            continue;
        if (!has_come_to_rest(accumulations, trial, t))
            return report_pile_up(accumulations, accumulations->probe->system->switches.at[trial.index].position,
                                  trial.t);
        accumulations->trials.at[k--] = accumulations->trials.at[--accumulations->trials.count];
    }
    return true;
}

bool accumulation_allow(const Accumulations *accumulations, int crowded, Position position, double t)
{
    return crowded <= MOST_CROWDED || report_pile_up(accumulations, position, t);
}

bool accumulation_allow_hop(Accumulations *accumulations, int32_t index, const Rhythm *rhythm)
{
    if (rhythm->converged < 2 * MOST_HOPS || rhythm->converged % 64 != 0)
        return true;
    const double uncertainty = probe_read_now(accumulations->probe, index, rhythm->last).uncertainty;
    return !(fabs(rate_of_g(accumulations, index, rhythm->last, 0)) * rhythm->gap < uncertainty / 50) ||
           report_pile_up(accumulations, accumulations->probe->system->switches.at[index].position, rhythm->last);
}
