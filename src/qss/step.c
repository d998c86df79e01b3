#include "qss/step.h"

#include "qss/agenda.h"
#include "qss/crossing.h"
#include "qss/delay.h"
#include "qss/methods/pair.h"
#include "qss/monitor.h"
#include "qss/prefetch.h"
#include "qss/propagate.h"
#include "qss/signal.h"
#include "qss/state.h"
#include "qss/steady.h"
#include "qss/switches.h"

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
            steady_notice(engine, reader, due);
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
        state->flags &= ~(uint32_t)CELL_STEADY;
    engine->steps++;
    if (RARELY(state->flags & CELL_TRACED))
        monitor_trace(engine, state);

    if (rule == RULE_PAIRS)
        engine->disturbed_due = INFINITY;
    engine->partner_due = INFINITY;
    if (state->flags & (CELL_FEEDS | CELL_FEEDS_SLIDE))
        mark_q_readers(engine, id);
    else
        update_readers(engine, state, t, order, rule);
    if (engine->stale)
        propagate(engine);
    if (rule == RULE_PAIRS && state->flags & CELL_MUTUAL && RARELY(engine->disturbed_due < INFINITY))
        pair_step(engine, id, engine->disturbed);
    if (rule != RULE_EXPLICIT && state->flags & CELL_WATCHED &&
        steady_is_concerned(engine, state, queue_time(engine->queue, id))) {
        steady_after_step(engine, id);
        if (engine->stale)
            propagate(engine);
    }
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

#define STEP_LOOP(name, order, rule)                                                                                   \
    static void name(Engine *engine)                                                                                   \
    {                                                                                                                  \
        advance(engine, order, rule);                                                                                  \
    }
EACH_RULE(STEP_LOOP)

StepLoop *step_loop_for(int order, Rule rule)
{
#define AS_ENTRY(name, order, rule) [rule][(order)-1] = (name),
    static StepLoop *const LOOPS[][3] = {EACH_RULE(AS_ENTRY)};
    return LOOPS[rule][order - 1];
}
