/* The step loop: one source, compiled once for each order and rule. */
#include "qss/domain.h"
#include "qss/horizon.h"
#include "qss/methods/backward.h"
#include "qss/methods/explicit.h"
#include "qss/methods/implicit.h"
#include "qss/methods/pair.h"
#include "qss/monitor.h"
#include "qss/prefetch.h"
#include "qss/rest.h"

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

/* The rare end of an evaluation: the rate is not finite, or its series may not last the s until the state steps. */
static double time_to_horizon(Engine *engine, Cell *state, const Expansion *f, double s)
{
    const int32_t id = cell_id(engine, state);
    const double sum = state->x[0] + polynomial_value(f->f, engine->order - 1, 1);
    if (!(fabs(sum) < LARGEST) || (!state->kernel->polynomial && f->outside != 0 && !domain_is_near(engine, id))) {
        state->x[1] = state->x[2] = state->x[3] = 0;
        domain_fault(engine, id, fabs(sum) < LARGEST ? sum : sum * INFINITY);
        return INFINITY;
    }
    const Truncation truncation = {engine->order, state->kernel->terms, true, state->quantum};
    const double limit = lesser(s, engine->stop - engine->t);
    const double h = horizon_of_cell(engine, state, f, truncation, limit);
    return h >= limit ? s : step_or_horizon(engine, state, s, h);
}

SPECIALIZED double evaluate(Engine *engine, Cell *state, double t, int order, Rule rule)
{
    static const double INTEGRAL[3] = {1, 1.0 / 2, 1.0 / 3};
    const Kernel *kernel = state->kernel;
    Expansion f;
    cell_expand(engine, state, kernel, t, &f);
    engine->evaluations++;

    const double elapsed = t - state->tx;
    if (rule == RULE_PAIRS && state->flags & CELL_MUTUAL && state->tq != t &&
        (changes_markedly(state->x[1] + 2 * elapsed * state->x[2], f.f[0]) ||
         changes_markedly(2 * state->x[2], f.f[1])))
        engine->disturbed = cell_id(engine, state);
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
    Group *group = &engine->groups[state->group];
    if (RARELY(!group->moved))
        monitor_motion(engine, state);
    state->quantum = tolerance_quantum(group->tolerance, state->x[0]);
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

/* After a step of a state that only states read. All are evaluated before any is queued, so that their square roots
 * and divisions overlap. */
SPECIALIZED void update_readers(Engine *engine, const Cell *state, double t, int order, Rule rule)
{
    const int32_t *readers = engine->readers + state->readers;
    const int32_t count = state->state_readers;
    for (int32_t k = 0; k < count; k++) {
        Cell *reader = &engine->cells[readers[k]];
        const double due = reader != state || state->flags & CELL_REFRESH
                               ? evaluate(engine, reader, t, order, rule)
                               : t + time_to_step(engine, reader, t, order, rule);
        queue_put(engine->queue, readers[k], due);
        if (rule != RULE_EXPLICIT && reader->flags & CELL_WATCHED)
            rest_notice(engine, reader, due);
        if (state_alerts(engine, reader, due))
            mark_x_readers(engine, readers[k], due);
    }
    queue_restore(engine->queue, readers, count);
}

SPECIALIZED void step(Engine *engine, int32_t id, double t, int order, Rule rule)
{
    Cell *state = &engine->cells[id];
    requantize(engine, state, t, order, rule);
    state->steps++;
    if (rule != RULE_EXPLICIT)
        state->flags &= ~(uint32_t)CELL_RESTED;
    engine->steps++;
    if (RARELY(state->flags & CELL_OBSERVED))
        monitor_step(engine, state);

    if (rule == RULE_PAIRS)
        engine->disturbed = NONE;
    engine->partner_due = INFINITY;
    if (state->flags & CELL_FEEDS)
        mark_q_readers(engine, id);
    else
        update_readers(engine, state, t, order, rule);
    if (engine->stale)
        propagate(engine);
    if (rule == RULE_PAIRS && RARELY(engine->disturbed != NONE) && state->flags & CELL_MUTUAL)
        pair_step(engine, id, engine->disturbed);
    if (rule != RULE_EXPLICIT && state->flags & CELL_WATCHED &&
        rest_is_concerned(engine, state, queue_time(engine->queue, id)))
        rest_after_step(engine, id);
}

/* Whatever is due that is not a step: a horizon, a crossing or a breakpoint. */
static void attend(Engine *engine, int32_t id)
{
    engine->partner_due = INFINITY;
    if (id < engine->first_switch)
        mark_stale(engine, id);
    else if (id < engine->first_source)
        watch_due(engine, id);
    else if (id < engine->first_delay)
        source_due(engine, id);
    else
        delay_due(engine, id);
    propagate(engine);
}

SPECIALIZED void advance(Engine *engine, int order, Rule rule)
{
    for (; engine->budget > 0; engine->budget--) {
        const Entry first = queue_first(engine->queue);
        const int32_t id = (int32_t)first.owner;
        const double t = entry_time(first);
        if (t > engine->pause)
            return;
        engine->t = t;
        if (id < engine->first_node && !(engine->cells[id].flags & CELL_HORIZON))
            step(engine, id, t, order, rule);
        else
            attend(engine, id);
        if (RARELY(engine->scattered))
            prefetch_after(engine, id);
    }
}

#define STEPPER(name, order, rule)                                                                                     \
    static void name##_advance(Engine *engine)                                                                         \
    {                                                                                                                  \
        advance(engine, order, rule);                                                                                  \
    }                                                                                                                  \
    static double name##_evaluate(Engine *engine, Cell *state)                                                         \
    {                                                                                                                  \
        return evaluate(engine, state, engine->t, order, rule);                                                        \
    }                                                                                                                  \
    static void name##_requantize(Engine *engine, Cell *state)                                                         \
    {                                                                                                                  \
        requantize(engine, state, engine->t, order, rule);                                                             \
    }                                                                                                                  \
    static const Stepper name = {name##_advance, name##_evaluate, name##_requantize}

STEPPER(explicit1, 1, RULE_EXPLICIT);
STEPPER(explicit2, 2, RULE_EXPLICIT);
STEPPER(explicit3, 3, RULE_EXPLICIT);
STEPPER(backward1, 1, RULE_BACKWARD);
STEPPER(implicit1, 1, RULE_IMPLICIT);
STEPPER(implicit2, 2, RULE_IMPLICIT);
STEPPER(implicit3, 3, RULE_IMPLICIT);
STEPPER(pairs2, 2, RULE_PAIRS);

Stepper stepper_for(int order, Rule rule)
{
    static const Stepper *const STEPPERS[][3] = {[RULE_EXPLICIT] = {&explicit1, &explicit2, &explicit3},
                                                 [RULE_BACKWARD] = {&backward1},
                                                 [RULE_IMPLICIT] = {&implicit1, &implicit2, &implicit3},
                                                 [RULE_PAIRS] = {NULL, &pairs2}};
    return *STEPPERS[rule][order - 1];
}
