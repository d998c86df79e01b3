#include "qss/state.h"

#include "qss/domain.h"

double time_to_horizon(Engine *engine, Cell *state, const Expansion *f, double s)
{
    const int32_t id = cell_id(engine, state);
    const double sum = state->x[0] + polynomial_value(f->f, engine->order - 1, 1);
    if (!(fabs(sum) < LARGEST) || (!state->kernel->polynomial && f->outside != 0 && !domain_is_near(engine, id))) {
        state->x[1] = state->x[2] = state->x[3] = 0;
        double limit;
        const bool is_removable = isnan(f->f[0]) && domain_limit_ahead(engine, id, &limit);
        state->x[1] = is_removable ? limit : 0;
        const double h = is_removable ? 4 * engine_tick(engine)
                                      : domain_fault(engine, id, fabs(sum) < LARGEST ? sum : sum * INFINITY);
        return step_or_horizon(engine, state, INFINITY, h);
    }
    /* It may end just beyond the edge of a domain, by as much as this quantum, and stay there with a smaller one. */
    if (fabs(state->x[0]) < 4 * state->quantum)
        domain_note_doubt(engine, state);
    const Truncation truncation = {engine->order, state->kernel->terms, true, state->quantum};
    const double limit = lesser(s, engine->stop - engine->t);
    const double h = horizon_of_cell(engine, state, f, truncation, limit);
    return h >= limit ? s : step_or_horizon(engine, state, s, h);
}

#define STATE_RULE(name, order, rule)                                                                                  \
    static double name##_evaluate(Engine *engine, Cell *state)                                                         \
    {                                                                                                                  \
        return evaluate(engine, state, engine->t, order, rule);                                                        \
    }                                                                                                                  \
    static void name##_requantize(Engine *engine, Cell *state)                                                         \
    {                                                                                                                  \
        requantize(engine, state, engine->t, order, rule);                                                             \
    }
EACH_RULE(STATE_RULE)

const StateRule *state_rule_for(int order, Rule rule)
{
#define AS_ENTRY(name, order, rule) [rule][(order)-1] = {name##_evaluate, name##_requantize},
    static const StateRule RULES[][3] = {EACH_RULE(AS_ENTRY)};
    return &RULES[rule][order - 1];
}
