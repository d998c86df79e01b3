/* A stiff state is *at rest* while its next step is several time constants away. Its q is then where its equation puts
 * it, and x lies anywhere within a quantum. A condition may magnify that without limit: across a diode of 1e-5 ohm a
 * quantum of 1e-3 V is 100 A, and the diode would never turn off. So where x comes that near to moving a switch, q is
 * its *proxy*: the switch moves when g, computed from q, says so. x still does if it is out by more than its blur. */
#ifndef QSOLVE_QSS_REST_H
#define QSOLVE_QSS_REST_H

#include "qss/engine.h"

/* In time constants. A switch that x decides may cost about the square of this many quanta. */
static const double LEAST_REST = 2;

/* The time constants from now until then. */
static inline double rest_length(const Engine *engine, const Cell *state, double due)
{
    return -state->a * (lesser(due, engine->stop) - engine->t);
}

/* For a watched state that has been evaluated, and is next due then. Lists it if it has come to rest. */
static inline void rest_notice(Engine *engine, Cell *state, double due)
{
    if (state->flags & CELL_RESTED || !(rest_length(engine, state, due) > LEAST_REST))
        return;
    state->flags |= CELL_RESTED;
    PUSH(engine->arena, engine->stale_rests, cell_id(engine, state));
    engine->stale = true;
}

/* For one that was listed, once all else is up to date. */
void rest_begin(Engine *engine, int32_t id);

/* Whether the step of a watched state, which is next due then, calls for rest_after_step. */
static inline bool rest_is_concerned(const Engine *engine, const Cell *state, double due)
{
    return !(state->flags & CELL_RESTED) && (engine->rule != RULE_BACKWARD || due < INFINITY) &&
           (state->flags & CELL_PROXY || (state->steps % 8 == 0 && rest_length(engine, state, due) > 1.0 / 16));
}

void rest_after_step(Engine *engine, int32_t id);
/* For a watched state that a jump has reached, with its df/dx from before. Its rest is over. */
void rest_after_jump(Engine *engine, int32_t id, double a_before);

/* proxy.c. At each look at a switch with CELL_PROXIED: returns when its proxy wants the next. */
double proxy_review(Engine *engine, int32_t id);
/* While a row is read, the x of each proxy is put on its path, so that the row shows a diode's current and not the
 * blur. */
void proxy_frame_row(Engine *engine, bool begins);

#endif
