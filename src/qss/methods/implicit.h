/* The one rule behind LIQSS (Migoni and Kofman 2009), and eLIQSS and CheQSS (Bergonzi, Fernández and Kofman 2025).
 * LegQSS is the same rule with Legendre's polynomials.
 *
 * The state's own equation is modelled as x' = a q + u(t). q is then chosen so that p = x - q either stays constant
 * inside the band, or starts on its edge and has the family's shape over a step of length 1/w. */
#ifndef QSOLVE_QSS_METHODS_IMPLICIT_H
#define QSOLVE_QSS_METHODS_IMPLICIT_H

#include "numeric/cubic.h"
#include "qss/engine.h"

/* In quanta. p starts at one, so the band is a little wider. */
static const double IMPLICIT_BAND = 1.001;

/* The k-th derivative of p is p0 c[k] (-w)^k. `lead` is about the n-th root of 1 / c[n]. */
typedef struct {
    double c[4], lead;
} Course;

/* By order. Chebyshev's polynomial takes the longest step. Legendre's is nearly as long, and its mean is 0, so that
 * less error builds up. */
static const Course POWER_COURSE[4] = {[1] = {{1, 1}, 1}, {{1, 2, 2}, 0.7}, {{1, 3, 6, 6}, 0.55}};
static const Course CHEBYSHEV_COURSE[4] = {[1] = {{1, 2}, 0.5}, {{1, 8, 16}, 0.25}, {{1, 18, 96, 192}, 0.173}};
static const Course LEGENDRE_COURSE[4] = {[1] = {{1, 2}, 0.5}, {{1, 6, 12}, 0.29}, {{1, 12, 60, 120}, 0.2}};

/* The positive root of sum(c[k] b^(n-k) w^k) = level, where level > b^n. */
SPECIALIZED double implicit_pace(const Course *course, double b, double level, int order)
{
    const double *c = course->c;
    if (order == 1)
        return (level - b) / c[1];
    if (order == 2)
        return (sqrt((c[1] * c[1] - 4 * c[2]) * (b * b) + 4 * c[2] * level) - c[1] * b) * (0.5 / c[2]);
    /* The sum is nearly the cube of a straight line, so a fixed two corrections give six digits. */
    double near[4], w = greater(rough_root(level, 3) - 0.8 * b, 0) * course->lead;
    polynomial_shift((const double[4]){b * b * b - level, c[1] * b * b, c[2] * b, c[3]}, 3, w, near);
    const double change = halley_change(near);
    polynomial_shift(near, 3, -change, near);
    return greater(w - change - halley_change(near), 0);
}

/* Sets q from p0, for a pace w. u holds derivatives, not Taylor coefficients. */
SPECIALIZED void implicit_place(Cell *state, const double *u, const double *c, double p0, double w, int order)
{
    const double a = lesser(state->a, 0), inverse = 1 / a;
    double p[4] = {p0}, q[4] = {state->x[0] - p0}, turn = p0;
    for (int k = 1; k <= order; k++) {
        turn *= -w;
        p[k] = c[k] * turn;
    }
    if (order == 3 && w < -a) {
        /* Upward, a stiff state would lose all the digits of its last coefficient. */
        for (int k = order; k > 1; k--)
            q[k - 1] = (q[k] + p[k] - u[k - 1]) * inverse;
    } else if (order == 2 && w < -a) {
        q[1] = (p[2] - u[1]) * inverse;
    } else {
        for (int k = 1; k < order; k++)
            q[k] = a * q[k - 1] + u[k - 1] - p[k];
    }
    for (int k = 0; k < order; k++)
        state->q[k] = k == 2 ? q[k] / 2 : q[k];
}

/* x has been brought to the present. */
SPECIALIZED void implicit_requantize(const Engine *engine, Cell *state, int order)
{
    static const double FACTORIAL[4] = {1, 1, 2, 6};
    const double a = lesser(state->a, 0), b = -a, quantum = state->quantum;
    double q[3], u[3], r = state->x[0], reach = 1;
    polynomial_shift(state->q, order - 1, engine->t - state->tq, q);
    for (int k = 0; k < order; k++) {
        u[k] = FACTORIAL[k + 1] * state->x[k + 1] - a * FACTORIAL[k] * q[k];
        r = a * r + u[k];
        reach *= b;
    }
    const double toward = order == 2 ? r : -r;
    state->flags &= ~(uint32_t)CELL_MEETS;
    /* A state that grows is r / a^n from where its equation would hold it, and runs away from there. A q that is a
     * quantum off could lie on the other side, and send it the wrong way, so near that place q is x. */
    if (RARELY(state->a > 0) && fabs(r) < 10 * quantum *
                                              (order == 1   ? state->a
                                               : order == 2 ? state->a * state->a
                                                            : state->a * state->a * state->a)) {
        implicit_place(state, u, POWER_COURSE[order].c, 0, 0, order);
        return;
    }
    if (fabs(r) <= reach * quantum) {
        implicit_place(state, u, POWER_COURSE[order].c, r == 0 ? 0 : toward / reach, 0, order);
        return;
    }
    const double level = lesser(fabs(r) * (1 / quantum), 1e300);
    const Family family = engine->method->family;
    const Course *course = &(family == FAMILY_CHEQSS   ? CHEBYSHEV_COURSE
                             : family == FAMILY_LEGQSS ? LEGENDRE_COURSE
                                                       : POWER_COURSE)[order];
    double w = implicit_pace(course, b, level, order);
    /* A very stiff state that crossed the whole band would never settle. */
    const bool settling = w < b / 10;
    if (RARELY(settling && family >= FAMILY_CHEQSS)) {
        course = &POWER_COURSE[order];
        w = implicit_pace(course, b, level, order);
    }
    if (settling || family == FAMILY_LIQSS)
        state->flags |= CELL_MEETS;
    implicit_place(state, u, course->c, copysign(quantum, toward), w, order);
}

/* When p reaches 0 or, at order 2, comes closest to it; INFINITY if it is not on its way there. */
SPECIALIZED double implicit_meeting(const double *p, int order)
{
    if (order == 3) {
        const double sign = copysign(1, p[0]);
        return cubic_fall((const double[4]){sign * p[0], sign * p[1], sign * p[2], sign * p[3]});
    }
    if (!(p[0] * p[1] < 0))
        return INFINITY;
    if (order == 1)
        return -p[0] / p[1];
    const double root = sqrt(greater(p[1] * p[1] - 4 * p[2] * p[0], 0));
    return lesser(2 * fabs(p[0]) / (fabs(p[1]) + root), fabs(p[1]) / greater(copysign(2, p[0]) * p[2], 0));
}

/* p is x - q from the present on. */
SPECIALIZED double implicit_exit(const Cell *state, const double *p, int order)
{
    const double band = IMPLICIT_BAND * state->quantum;
    const double s = order == 1   ? linear_exit(p[0], p[1], band, band)
                     : order == 2 ? quadratic_exit(p[0], p[1], p[2], band)
                                  : cubic_exit(p, band);
    return state->flags & CELL_MEETS ? lesser(implicit_meeting(p, order), s) : s;
}

#endif
