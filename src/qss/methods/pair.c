/* Pair steps at order 2 (Di Pietro, Migoni and Kofman 2019), for two states that keep reversing each other. With the
 * model X' = A Q + U, both q are set so that each x meets its q after a time h, as long as their bands allow. */
#include "qss/methods/pair.h"

#include "qss/agenda.h"
#include "qss/monitor.h"
#include "qss/propagate.h"
#include "qss/state.h"

/* Below this loop gain, the answers of two states to each other die out within a step or two, and their own steps are
 * longer than a pair's. Neighbours under diffusion have a quarter. */
static const double LEAST_GAIN = 0.05;

typedef struct {
    double a[2][2], square[2][2]; /* A and A A */
    double x[2], u[2], r[2];      /* r = A A X + A U + U' */
    double quantum[2];
} Pair;

/* Whether j's likely answer to the step of i would change i's derivatives markedly in turn. */
static bool answer_disturbs(const Engine *engine, const Cell *i, const Cell *j, const Pair *pair)
{
    double q[2];
    polynomial_shift(j->q, 1, engine->t - j->tq, q);
    const double jump = j->x[0] - copysign(j->quantum, j->x[2]) - q[0];
    const double turn = j->x[1] + pair->a[1][1] * jump - q[1];
    return changes_markedly(i->x[1], i->x[1] + pair->a[0][1] * jump) ||
           changes_markedly(i->x[2], i->x[2] + pair->a[0][1] * turn / 2);
}

static void pair_model(const Engine *engine, Cell *const states[2], Pair *pair)
{
    double q[2][2];
    for (int k = 0; k < 2; k++) {
        polynomial_shift(states[k]->q, 1, engine->t - states[k]->tq, q[k]);
        pair->x[k] = states[k]->x[0];
        pair->quantum[k] = states[k]->quantum;
    }
    double rate[2]; /* at Q = X */
    for (int k = 0; k < 2; k++) {
        const double *a = pair->a[k];
        pair->u[k] = states[k]->x[1] - a[0] * q[0][0] - a[1] * q[1][0];
        rate[k] = states[k]->x[1] + a[0] * (pair->x[0] - q[0][0]) + a[1] * (pair->x[1] - q[1][0]);
    }
    for (int k = 0; k < 2; k++) {
        const double *a = pair->a[k];
        pair->r[k] = 2 * states[k]->x[2] + a[0] * (rate[0] - q[0][1]) + a[1] * (rate[1] - q[1][1]);
        for (int m = 0; m < 2; m++)
            pair->square[k][m] = a[0] * pair->a[0][m] + a[1] * pair->a[1][m];
    }
}

/* Finds p = X - Q for a step of h, and returns the larger of the two in quanta. */
static double pair_offsets(const Pair *pair, double h, double p[2])
{
    const double w = 1 / h;
    double m[2][2];
    for (int k = 0; k < 2; k++)
        for (int l = 0; l < 2; l++)
            m[k][l] = (k == l ? 2 * w * w : 0) - 2 * w * pair->a[k][l] + pair->square[k][l];
    const double determinant = m[0][0] * m[1][1] - m[0][1] * m[1][0];
    p[0] = (m[1][1] * pair->r[0] - m[0][1] * pair->r[1]) / determinant;
    p[1] = (m[0][0] * pair->r[1] - m[1][0] * pair->r[0]) / determinant;
    const double size = greater(fabs(p[0]) / pair->quantum[0], fabs(p[1]) / pair->quantum[1]);
    return isfinite(p[0] + p[1]) ? size : INFINITY;
}

/* Nearly the longest step that keeps both in their bands; 0 if none is found. */
static double pair_length(const Pair *pair, double h, double p[2])
{
    /* The offsets grow as h^2 at most, so each correction stays above the answer but for its last tenth. */
    for (int round = 0; round < 40; round++) {
        const double size = pair_offsets(pair, h, p);
        if (size <= 1)
            return h;
        h *= lesser(greater(1 / sqrt(size), 1e-3), 1) * (round < 8 ? 0.9 : 0.5);
    }
    return 0;
}

/* The part of a change in one q that comes back to it through the other state, within a step of h. */
static double loop_gain(const Pair *pair, double h)
{
    return fabs(pair->a[0][1] * pair->a[1][0]) / ((1 / h + fabs(pair->a[0][0])) * (1 / h + fabs(pair->a[1][1])));
}

/* Returns whether it has. */
static bool try_pair(Engine *engine, int32_t i, int32_t j)
{
    Cell *const states[2] = {&engine->cells[i], &engine->cells[j]};
    if (i == j || states[1]->tx != engine->t || !(states[1]->flags & CELL_MUTUAL))
        return false;
    Pair pair;
    double columns[2][2], p[2];
    sensitivity(engine, j, (const int32_t[]){i, j}, 2, columns[1]);
    pair.a[0][1] = columns[1][0];
    pair.a[1][1] = columns[1][1];
    if (pair.a[0][1] == 0 || !answer_disturbs(engine, states[0], states[1], &pair))
        return false;
    sensitivity(engine, i, (const int32_t[]){i, j}, 2, columns[0]);
    pair.a[0][0] = columns[0][0];
    pair.a[1][0] = columns[0][1];
    if (pair.a[1][0] == 0 || !(pair.a[0][0] + pair.a[1][1] < 0))
        return false;
    pair_model(engine, states, &pair);
    const double h = pair_length(&pair, engine->span, p);
    if (!(h > 16 * engine_tick(engine)) || loop_gain(&pair, h) < LEAST_GAIN)
        return false;
    const double q[2] = {pair.x[0] - p[0], pair.x[1] - p[1]};
    for (int k = 0; k < 2; k++) {
        states[k]->tq = engine->t;
        states[k]->q[0] = q[k];
        states[k]->q[1] = pair.a[k][0] * q[0] + pair.a[k][1] * q[1] + pair.u[k] + 2 * p[k] / h;
        states[k]->flags = (states[k]->flags & ~(uint32_t)CELL_STEADY) | CELL_MEETS;
        mark_q_readers(engine, k ? j : i);
    }
    engine->partner_due = INFINITY;
    states[1]->steps++;
    engine->steps++;
    for (int k = 0; k < 2; k++)
        if (states[k]->flags & CELL_TRACED)
            monitor_trace(engine, states[k]);
    propagate(engine);
    return true;
}

/* Looking at a pair costs as much as a step, and most pairs never need one. So after each look in vain, a state lets
 * more chances pass. */
void pair_step(Engine *engine, int32_t i, int32_t j)
{
    enum { MOST_WAIT = 15 };
    PairHabit *habit = &engine->pair_habits[i];
    if (habit->wait > 0) {
        habit->wait--;
        return;
    }
    habit->failures = try_pair(engine, i, j) ? 0 : (uint8_t)(habit->failures + (habit->failures < 2 * MOST_WAIT));
    habit->wait = habit->failures / 2;
}
