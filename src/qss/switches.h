/* What the QSS engine keeps of each switch beside its position: the deadband by which g may go beyond its interval
 * before the switch moves, and for thresholds on one state, the safe range of that state in which none of them can
 * move. Inside that range they are not even evaluated. */
#ifndef QSOLVE_QSS_SWITCHES_H
#define QSOLVE_QSS_SWITCHES_H

#include "qss/engine.h"

/* What a switch has beyond its cell, which holds its position. */
struct Watch {
    Interval range; /* for a threshold, which is affine in one state: the values of that state that keep its position */
    double slack;   /* the rounding error of g, as seen at its last crossing */
    double deadband; /* how far g may go beyond the interval */
    double moved_at;
    double clearance; /* how far inside g stays until its next look, or 0; kept once a state has been steady */
    /* The cell by which its kernel differentiates g, or NONE. */
    union {
        int32_t state;  /* of a threshold */
        int32_t shared; /* a twin that many switches read */
    };
    uint32_t measured_at; /* Engine.jumps, when the cancellation was */
    float cancellation;
    bool reads_twins, noted;
    bool lapsed; /* its deadband is left from a judge, and lasts until g is as far inside */
};

/* The uncertainty is what the quanta of its operands add up to in g. Around a stiff state, x may be out by this many.
 */
static const double DEADBAND_UNCERTAINTIES = 2;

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

/* Whether conditions must look at a state's new x, which holds until `due`. x has been brought to the present. */
static inline bool state_alerts(const Engine *engine, const Cell *state, double due)
{
    if (!(state->flags & CELL_RANGED))
        return state->flags & CELL_WATCHED;
    const Interval safe = engine->safe_ranges[cell_id(engine, state)],
                   sweep = cubic_sweep(state->x, engine_reach(engine, due));
    return !((state->x[0] + sweep.low > safe.low) & (state->x[0] + sweep.high < safe.high));
}

/* The cell has been given a new position. */
void watch_place(Engine *engine, int32_t id, double position);
/* Asks the event core for the position that the switch has where its expression is g. */
void watch_request(Engine *engine, int32_t id, double g, bool is_crossing);
void watch_ask(Engine *engine, Move move);
/* As Switching.hold. */
void watch_hold(Engine *engine, int32_t id, double deadband);
/* Marks the switches that have asked since this was last called. */
void watch_recheck_noted(Engine *engine);

/* How much g changes if each operand does by its quantum, or else by its value. */
double change_of_g(Engine *engine, int32_t id, bool by_quantum);
/* Twins that come from one block err together, and the voltage of a conducting diode is a difference of two. This is
 * the part of their quanta that is left in g; it is measured once after each jump. */
double watch_cancellation(Engine *engine, int32_t id);
double watch_uncertainty(Engine *engine, int32_t id);

void deadband_widen(Engine *engine, int32_t id, Interval widened);
/* Ends a judge, if there is one, and leaves a deadband. A jump sets that anew. */
void deadband_lapse(Engine *engine, int32_t id, double deadband);
/* At each look at a switch that has a deadband, with g this far inside its interval. */
void deadband_review(Engine *engine, int32_t id, double inside);

#endif
