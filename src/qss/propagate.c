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

static void state_update(Engine *engine, int32_t id)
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
    while (!engine->failed) {
        if (engine->agenda->nodes.count)
            node_update(engine, take(engine, heap_pop(&engine->agenda->nodes)));
        else if (RARELY(engine->agenda->slides.count))
            slides_update(engine, engine->agenda->slides.at[--engine->agenda->slides.count]);
        else if (engine->agenda->states.count)
            state_update(engine, take(engine, engine->agenda->states.at[--engine->agenda->states.count]));
        else if (!engine->starting && engine->agenda->twins.count)
            node_update(engine, take(engine, heap_pop(&engine->agenda->twins)));
        else if (!engine->starting && engine->agenda->switches.count)
            watch_predict_stale(engine);
        else if (engine->agenda->steady.count)
            steady_begin(engine, engine->agenda->steady.at[--engine->agenda->steady.count]);
        else
            break;
    }
    engine->stale = engine->jumped = false;
}
