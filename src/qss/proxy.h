/* What rest.c, which finds the states at rest, shares with proxy.c, which lets them judge switches. */
#ifndef QSOLVE_QSS_PROXY_H
#define QSOLVE_QSS_PROXY_H

#include "qss/rest.h"

typedef struct {
    const Kernel *kernel; /* of g from q, with its gradient; NULL until it is needed */
    const int32_t *row;
    int32_t state;
    bool is_listed;
    double reach; /* how far the switch's interval is widened */
    double made, due;
    double gain; /* if g is linear in states with constant coefficients, the largest of those; else infinite */
} Proxy;

typedef struct {
    double began, level; /* of its last rest: the time, and at order 1 where its rate would be 0 */
    double length;       /* of its last rests */
    double jumped_at;
    double t, x, mean; /* at the last sample, and the slope of x since the one before */
    double slope;      /* of its path, at order 1 or if `is_mean` */
    bool is_mean;      /* it does not rest, but its samples lie in a line */
    double shift;      /* the most that a row may correct x by */
} Rest;

typedef struct {
    int32_t state;
    double x; /* corrected, or else as it was */
} Correction;

struct Rests {
    Proxy *proxies; /* by switch */
    Rest *by_state;
    Indices listed;  /* the switches that have a proxy, and some that had */
    Indices reached; /* scratch: the twins and switches that read a state */
    VECTOR(Correction) corrections;
};

/* BQSS holds a state still, and keeps its rate apart. */
static inline double state_rate(const Engine *engine, const Cell *state, double slope)
{
    return engine->rule == RULE_BACKWARD ? slope + state->x[2] : slope;
}

/* Makes a state the proxy of a switch, unless x can judge it for this long. */
void proxy_consider(Engine *engine, int32_t id, int32_t state, double span);
/* If that state is its proxy. */
void proxy_dismiss(Engine *engine, int32_t id, int32_t state);

#endif
