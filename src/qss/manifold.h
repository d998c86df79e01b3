/* Judges a switch on the slow manifold. Where the x of a steady state (steady.h) is too uncertain to tell a switch's
 * position, the state becomes the switch's *judge*: the switch moves when g says so, computed from q with the state on
 * the slow solution of x' = a q + u(t). x still moves it if g is out by more than its uncertainty. */
#ifndef QSOLVE_QSS_MANIFOLD_H
#define QSOLVE_QSS_MANIFOLD_H

#include "qss/engine.h"

typedef struct {
    const Kernel *kernel; /* of g from q, with its gradient; NULL until it is needed */
    const int32_t *row;
    int32_t state;
    bool is_listed;
    double reach; /* how far the switch's interval is widened */
    double made, due;
    double gain; /* if g is linear in states with constant coefficients, the largest of those; else infinite */
} Judge;

typedef struct {
    double began, level; /* of its last rest: the time, and at order 1 where its rate would be 0 */
    double length;       /* of its last rests */
    double jumped_at;
    double t, x, mean; /* at the last sample, and the slope of x since the one before */
    double slope;      /* of its path, at order 1 or if `is_mean` */
    bool is_mean;      /* it does not rest, but its samples lie in a line */
    double shift;      /* the most that a row may correct x by */
} Path;

typedef struct {
    int32_t state;
    double x; /* as it was */
} Correction;

struct Manifold {
    Judge *judges; /* by switch */
    Path *by_state;
    Indices listed;  /* the switches that have a judge, and some that had */
    Indices reached; /* scratch: the twins and switches that read a state */
    VECTOR(Correction) corrections;
};

/* BQSS holds a state still, and keeps its rate apart. */
static inline double state_rate(const Engine *engine, const Cell *state, double slope)
{
    return engine->rule == RULE_BACKWARD ? slope + state->x[2] : slope;
}

/* Makes a state the judge of a switch, unless x can judge it for this long. */
void manifold_consider(Engine *engine, int32_t id, int32_t state, double span);
/* If that state is its judge. */
void manifold_dismiss(Engine *engine, int32_t id, int32_t state);

/* At each look at a switch with CELL_JUDGED: returns when its judge wants the next. */
double manifold_review(Engine *engine, int32_t id);
/* While a row is read, the x of each judge is put on its path, so that the row shows a diode's current and not the
 * uncertainty. */
void manifold_frame_row(Engine *engine, bool begins);

#endif
