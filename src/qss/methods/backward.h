/* BQSS (Migoni and Kofman 2009, section II.D): q lies a quantum ahead of x. Where x would move away from q on either
 * side, x is held still. */
#ifndef QSOLVE_QSS_METHODS_BACKWARD_H
#define QSOLVE_QSS_METHODS_BACKWARD_H

#include "qss/engine.h"

/* x has been brought to the present. At order 1 x[2] is unused, and keeps the rate of a state that is held. */
static inline void backward_requantize(Cell *state)
{
    const double rate = state->x[1] + state->x[2] + lesser(state->a, 0) * (state->x[0] - state->q[0]);
    state->q[0] = rate == 0 ? state->x[0] : state->x[0] + copysign(state->quantum, rate);
}

static inline double backward_exit(const Engine *engine, Cell *state, const double *p)
{
    const double rate = state->x[1];
    state->x[2] = 0;
    if (rate == 0)
        return INFINITY;
    if (p[0] * rate < 0)
        return -p[0] / rate;
    /* x has arrived, or turned round. q changes at most once an instant, and only if x would then approach it. */
    const double rate_beyond = rate + lesser(state->a, 0) * (p[0] + copysign(state->quantum, rate));
    if (state->tq != engine->t && rate_beyond * rate > 0)
        return 0;
    if (state->a >= 0 || rate_beyond * rate > 0)
        return linear_exit(p[0], rate, 1.001 * state->quantum, 1.001 * state->quantum);
    state->x[1] = 0;
    state->x[2] = rate;
    return INFINITY;
}

#endif
