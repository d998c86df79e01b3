/* A switch's position, and the margin by which g may stray beyond its interval before it moves. */
#ifndef QSOLVE_QSS_MARGIN_H
#define QSOLVE_QSS_MARGIN_H

#include "qss/engine.h"

/* A blur is what the quanta of its operands add up to in g. Around a stiff state, x may be out by this many. */
static const double MARGIN_BLURS = 2;

static inline Watch *watch_of(const Engine *engine, int32_t id)
{
    return &engine->watches[id - engine->first_switch];
}

static inline const Switch *switch_of(const Engine *engine, int32_t id)
{
    return &engine->system->switches.at[id - engine->first_switch];
}

/* Of its position, not widened. */
static inline Interval watch_interval(const Engine *engine, int32_t id)
{
    return switch_interval(engine->system, switch_of(engine, id), engine->cells[id].x[0]);
}

static inline Interval interval_widened(Interval interval, double by)
{
    return (Interval){interval.low - by, interval.high + by};
}

/* How much g changes if each operand does by its quantum, or else by its value. */
double change_of_g(Engine *engine, int32_t id, bool by_quantum);

/* For an undecided switch. Each returns whether it has done anything. */
bool margin_realign(Engine *engine, int32_t id);
bool margin_grant_grace(Engine *engine, int32_t id);

void margin_begin_proxy(Engine *engine, int32_t id, Interval widened);
/* Ends a proxy, if there is one, and leaves a margin. A jump sets that anew. */
void margin_lapse(Engine *engine, int32_t id, double margin);
/* At each look at a switch that has a margin, with g this far inside its interval. */
void margin_review(Engine *engine, int32_t id, double inside);

#endif
