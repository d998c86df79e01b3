#include "qss/propagate.h"

#include "qss/agenda.h"
#include "qss/crossing.h"
#include "qss/node.h"
#include "qss/slides.h"
#include "qss/state.h"
#include "qss/steady.h"
#include "qss/switches.h"

static int32_t take(Engine *engine, int32_t id)
{
    engine->cells[id].flags &= ~(uint32_t)CELL_STALE;
    return id;
}

static __attribute__((noinline)) void state_update(Engine *engine, int32_t id)
{
    Cell *state = &engine->cells[id];
    const double a = state->a, due = engine->state_rule->evaluate(engine, state);
    if (engine->starting)
        queue_put(engine->queue, id, due);
    else
        queue_set(engine->queue, id, due);
    if (state->flags & CELL_MUTUAL)
        engine->partner_due = lesser(engine->partner_due, due);
    if (state->flags & CELL_WATCHED && engine->rule != RULE_EXPLICIT && !engine->starting) {
        if (engine->jumped)
            steady_after_jump(engine, id, a);
        steady_notice(engine, state, due);
    }
    if (state_alerts(engine, state, due))
        mark_x_readers(engine, id, due);
}

void propagate(Engine *engine)
{
    Agenda *agenda = engine->agenda;
    while (!engine->failed) {
        if (agenda->nodes.count)
            node_update(engine, take(engine, heap_pop(&agenda->nodes)));
        else if (RARELY(agenda->slides.count))
            slides_update(engine, agenda->slides.at[--agenda->slides.count]);
        else if (agenda->states.count)
            state_update(engine, take(engine, agenda->states.at[--agenda->states.count]));
        else if (!engine->starting && agenda->twins.count)
            node_update(engine, take(engine, heap_pop(&agenda->twins)));
        else if (!engine->starting && agenda->switches.count)
            watch_predict_stale(engine);
        else if (agenda->steady.count)
            steady_begin(engine, agenda->steady.at[--agenda->steady.count]);
        else
            break;
    }
    engine->stale = engine->jumped = false;
}
