/* A stiff state is quasi-steady, here *steady*, while its next step is several time constants away. Its q is then
 * where its equation puts it, and x lies anywhere within a quantum. A condition may magnify that without limit: across
 * a diode of 1e-5 ohm a quantum of 1e-3 V is 100 A, and the diode would never turn off. This finds the steady states,
 * and hands the switches that read them to manifold.h. */
#ifndef QSOLVE_QSS_STEADY_H
#define QSOLVE_QSS_STEADY_H

#include "qss/agenda.h"

/* For one that was listed, once all else is up to date. */
void steady_begin(Engine *engine, int32_t id);

/* Whether the step of a watched state, which is next due then, calls for steady_after_step. */
static inline bool steady_is_concerned(const Engine *engine, const Cell *state, double due)
{
    return !(state->flags & CELL_STEADY) && (engine->rule != RULE_BACKWARD || due < INFINITY) &&
           (state->flags & CELL_JUDGES || (state->steps % 8 == 0 && steady_length(engine, state, due) > 1.0 / 16));
}

void steady_after_step(Engine *engine, int32_t id);
/* For a watched state that a jump has reached, with its df/dx from before. Its rest is over. */
void steady_after_jump(Engine *engine, int32_t id, double a_before);

#endif
