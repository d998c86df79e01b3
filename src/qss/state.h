/* The two things that happen to a state. It is evaluated when something that it reads has changed, which renews x and
 * the time of its next step. It is requantized at that step, which renews q by the method's rule. Both are inlined into
 * the step loop, and the other parts reach them through a StateRule. */
#ifndef QSOLVE_QSS_STATE_H
#define QSOLVE_QSS_STATE_H

#include "qss/horizon.h"
#include "qss/methods/backward.h"
#include "qss/methods/explicit.h"
#include "qss/methods/implicit.h"
#include "qss/sensitivity.h"

// clang-format off
#define EACH_RULE(X)                                                                                                   \
    X(explicit1, 1, RULE_EXPLICIT) X(explicit2, 2, RULE_EXPLICIT) X(explicit3, 3, RULE_EXPLICIT)                       \
    X(implicit1, 1, RULE_IMPLICIT) X(implicit2, 2, RULE_IMPLICIT) X(implicit3, 3, RULE_IMPLICIT)                       \
    X(backward1, 1, RULE_BACKWARD) X(pairs2, 2, RULE_PAIRS)
// clang-format on

struct StateRule {
    /* Evaluates a state's equation now, and returns when the state is next due. */
    double (*evaluate)(Engine *engine, Cell *state);
    void (*requantize)(Engine *engine, Cell *state);
};

const StateRule *state_rule_for(int order, Rule rule);
/* The rare end of an evaluation: the rate is not finite, or its series may not last the s until the state steps. */
double time_to_horizon(Engine *engine, Cell *state, const Expansion *f, double s);

static inline bool changes_markedly(double before, double after)
{
    return 2 * fabs(after - before) > fabs(after + before);
}

/* Beyond this a state or its rate counts as infinite, since the search for a step squares them. */
static const double LARGEST = 1e150;

/* The time from the present, to which x has been brought, until the state steps. */
SPECIALIZED double time_to_step(const Engine *engine, Cell *state, double t, int order, Rule rule)
{
    double p[4];
    polynomial_shift(state->q, order - 1, t - state->tq, p);
    for (int k = 0; k < order; k++)
        p[k] = state->x[k] - p[k];
    p[order] = state->x[order];
    if (rule == RULE_EXPLICIT)
        return explicit_exit(engine, state, p, order);
    return rule == RULE_BACKWARD ? backward_exit(engine, state, p) : implicit_exit(state, p, order);
}

static inline double step_or_horizon(const Engine *engine, Cell *state, double s, double h)
{
    const double horizon = horizon_bound(engine, h);
    state->flags |= horizon < s ? CELL_HORIZON : 0;
    return lesser(horizon, s);
}

SPECIALIZED double evaluate(Engine *engine, Cell *state, double t, int order, Rule rule)
{
    static const double INTEGRAL[3] = {1, 1.0 / 2, 1.0 / 3};
    const Kernel *kernel = state->kernel;
    Expansion f;
    cell_expand(engine, state, kernel, t, &f);
    engine->evaluations++;

    const double elapsed = t - state->tx;
    const bool is_disturbed = rule == RULE_PAIRS && state->flags & CELL_MUTUAL && state->tq != t &&
                              (changes_markedly(state->x[1] + 2 * elapsed * state->x[2], f.f[0]) ||
                               changes_markedly(2 * state->x[2], f.f[1]));
    state->x[0] = polynomial_value(state->x, order, elapsed);
    state->tx = t;
    double sum = state->x[0];
    for (int k = 0; k < order; k++) {
        state->x[k + 1] = f.f[k] * INTEGRAL[k];
        sum += f.f[k];
    }
    /* Through nodes it is found at the state's steps. */
    if (rule != RULE_EXPLICIT && !(state->flags & CELL_LOOPED))
        state->a = f.partial;

    state->flags &= ~(uint32_t)CELL_HORIZON;
    const double s = time_to_step(engine, state, t, order, rule);
    if (is_disturbed && t + s < engine->disturbed_due) {
        engine->disturbed = cell_id(engine, state);
        engine->disturbed_due = t + s;
    }
    const bool finite = fabs(sum) < LARGEST;
    if (!RARELY(!finite || !rate_holds(kernel, &f, order, lesser(s, engine->stop - t), state->quantum)))
        return t + s;
    if (finite && kernel->polynomial && kernel->terms <= order + 2)
        return t + step_or_horizon(engine, state, s, horizon_of_two_terms(kernel, &f, order, state->quantum));
    return t + time_to_horizon(engine, state, &f, s);
}

SPECIALIZED void requantize(Engine *engine, Cell *state, double t, int order, Rule rule)
{
    polynomial_shift(state->x, order, t - state->tx, state->x);
    state->tx = t;
    state->quantum = state_own_quantum(engine, state);
    if (rule != RULE_EXPLICIT && RARELY(state->flags & CELL_LOOPED)) {
        const int32_t id = cell_id(engine, state);
        sensitivity(engine, id, &id, 1, &state->a);
    }
    if (rule == RULE_EXPLICIT)
        explicit_requantize(engine, state, order);
    else if (rule == RULE_BACKWARD)
        backward_requantize(state);
    else
        implicit_requantize(engine, state, order);
    state->tq = t;
}

#endif
