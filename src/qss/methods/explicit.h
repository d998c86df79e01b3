/* QSS1, QSS2 and QSS3 (Kofman 2002, 2006): q takes the value and the derivatives of x. */
#ifndef QSOLVE_QSS_METHODS_EXPLICIT_H
#define QSOLVE_QSS_METHODS_EXPLICIT_H

#include "numeric/cubic.h"
#include "qss/engine.h"

/* x has been brought to the present. */
SPECIALIZED void explicit_requantize(const Engine *engine, Cell *state, int order)
{
    /* At order 1 a falling x steps a hysteresis width below q, and q falls by a quantum. */
    const bool falls = order == 1 && state->x[0] < state->q[0];
    for (int k = 0; k < order; k++)
        state->q[k] = state->x[k];
    if (falls)
        state->q[0] -= (1 - engine->hysteresis) * state->quantum;
}

/* p is x - q from the present on. */
SPECIALIZED double explicit_exit(const Engine *engine, const Cell *state, const double *p, int order)
{
    if (order == 1)
        return linear_exit(p[0], p[1], engine->hysteresis * state->quantum, state->quantum);
    return order == 2 ? quadratic_exit(p[0], p[1], p[2], state->quantum) : cubic_exit(p, state->quantum);
}

#endif
