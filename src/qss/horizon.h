/* Horizons: how long a truncated Taylor series may stand. QSS as published evaluates f only when a q steps, which
 * freezes y' = sin(x) if x is a straight line. */
#ifndef QSOLVE_QSS_HORIZON_H
#define QSOLVE_QSS_HORIZON_H

#include "qss/engine.h"
#include "run/truncation.h"

/* The cheap case: whether a rate's series, kept to `order` terms, is good for the s until its state steps anyway. */
SPECIALIZED bool rate_holds(const Kernel *kernel, const Expansion *f, int order, double s, double quantum)
{
    static const double INTEGRAL[MAX_TERMS] = {1,       1.0 / 2, 1.0 / 3, 1.0 / 4,  1.0 / 5,  1.0 / 6,
                                               1.0 / 7, 1.0 / 8, 1.0 / 9, 1.0 / 10, 1.0 / 11, 1.0 / 12};
    if (kernel->terms == order)
        return kernel->polynomial || f->outside == 0;
    double dropped = 0;
    if (RARELY(kernel->terms > order + 2))
        for (int k = kernel->terms - 1; k > order + 1; k--)
            dropped = (dropped + fabs(f->f[k]) * INTEGRAL[k]) * s;
    if (kernel->terms > order + 1)
        dropped = (dropped + fabs(f->f[order + 1]) * INTEGRAL[order + 1]) * s;
    dropped += fabs(f->f[order]) * INTEGRAL[order];
#pragma GCC unroll 4
    for (int k = 0; k <= order; k++)
        dropped *= s;
    if (kernel->polynomial)
        return dropped <= quantum;
    const double travel = s * polynomial_value(f->speed, SPEED_TERMS - 1, s);
    return dropped <= quantum && travel <= 1 && f->outside == 0 && 2 * s * fabs(f->f[order + 1]) < fabs(f->f[order]);
}

/* The next cheapest: the horizon of a polynomial rate that drops one term or two. */
SPECIALIZED double horizon_of_two_terms(const Kernel *kernel, const Expansion *f, int order, double quantum)
{
    const double next = kernel->terms > order + 1 ? f->f[order + 1] : 0;
    return 0.94 / greater(rough_root(fabs(f->f[order]) / ((order + 1) * quantum), order + 1),
                          rough_root(fabs(next) / ((order + 2) * quantum), order + 2));
}

/* All the rules, for a cell that its own kernel has just expanded into f. */
double horizon_of_cell(Engine *engine, const Cell *cell, const Expansion *f, Truncation truncation, double limit);
/* For a series that shows nothing to drop and no speed, though its operands move: exp(-t^4) at 0. */
double horizon_of_silence(const Engine *engine, int32_t id, double limit);

/* What time drives inherits no quantum, and its size may be anything. So the general tolerance is held to a fraction of
 * the values seen. */
static inline double quantum_of_range(const Settings *settings, Interval seen, double value, bool sets_out)
{
    if (settings->scales && settings->accuracy > 0) {
        const double range = greater(seen.high - seen.low, 1e-3 * fabs(value));
        return (sets_out ? 1 : settings->scales->accuracy) * range + LEAST_QUANTUM;
    }
    const Tolerance general = {settings->dq / settings->refine, settings->rel / settings->refine, 0};
    const double fraction = greater(general.relative, lesser(settings->dq, 1e-3) / settings->refine);
    const double size = greater(seen.high, -seen.low);
    const double scaled = size > 0 ? (sets_out ? 1 : fraction) * size : 1e-6 * general.absolute;
    return lesser(tolerance_quantum(general, value), scaled);
}

/* One that sets out from 0 may double at first, or order 1 would take millions of turns to get it going. */
static inline double timed_quantum(const Engine *engine, Interval seen, double value)
{
    const Settings *settings = engine->run->settings;
    return quantum_of_range(settings, seen, value,
                            engine->order == 1 && engine->t - settings->start < 1e-7 * engine->span);
}

/* A horizon is never so short that time would stand still, and one at the stop time is none. */
static inline double horizon_bound(const Engine *engine, double length)
{
    return length >= engine->stop - engine->t ? INFINITY : greater(length, 2 * engine_tick(engine));
}

#endif
