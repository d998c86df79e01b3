/* Passes a change on: to nodes, then states, then twins, then switches. Each is brought up to date once, after all that
 * it reads. */
#include "qss/rest.h"

/* The lists of states and switches have room for all of them. */
static inline void mark_switch(Engine *engine, int32_t id, double certain)
{
    Cell *cell = &engine->cells[id];
    Indices *stale = &engine->stale_switches;
    /* Even if it is listed: a promise made earlier in this change may have been withdrawn since. */
    cell->certain = certain;
    stale->at[stale->count] = id;
    stale->count += !(cell->flags & CELL_STALE);
    cell->flags |= CELL_STALE;
}

static inline void mark(Engine *engine, int32_t id)
{
    Cell *cell = &engine->cells[id];
    cell->flags &= ~(uint32_t)CELL_ROOMED;
    if (cell->flags & CELL_STALE)
        return;
    engine->stale = true;
    if (id >= engine->first_switch)
        mark_switch(engine, id, INFINITY);
    else if (id < engine->first_node)
        engine->stale_states.at[engine->stale_states.count++] = id;
    else
        heap_push(engine->arena, id < engine->first_twin ? &engine->stale_nodes : &engine->stale_twins, id);
    cell->flags |= CELL_STALE;
}

void mark_stale(Engine *engine, int32_t id)
{
    mark(engine, id);
}

void mark_q_readers(Engine *engine, int32_t id)
{
    const int32_t end = engine->cells[id + 1].readers;
    for (int32_t k = engine->cells[id].readers; k < end && engine->readers[k] < engine->first_twin; k++)
        mark(engine, engine->readers[k]);
}

void mark_x_readers(Engine *engine, int32_t id, double certain)
{
    const int32_t *first = engine->readers + engine->cells[id].readers;
    const int32_t *end = engine->readers + engine->cells[id + 1].readers;
    const int32_t first_switch = engine->first_switch;
    for (; end > first && end[-1] >= first_switch; end--)
        mark_switch(engine, end[-1], certain);
    for (; end > first && end[-1] >= engine->first_twin; end--)
        mark(engine, end[-1]);
    engine->stale = true;
}

static int32_t take(Engine *engine, int32_t id)
{
    engine->cells[id].flags &= ~(uint32_t)CELL_STALE;
    return id;
}

static void state_update(Engine *engine, int32_t id)
{
    Cell *state = &engine->cells[id];
    const double a = state->a, due = engine->stepper.evaluate(engine, state);
    if (engine->starting)
        queue_put(engine->queue, id, due);
    else
        queue_set(engine->queue, id, due);
    if (state->flags & CELL_MUTUAL)
        engine->partner_due = lesser(engine->partner_due, due);
    if (state->flags & CELL_WATCHED && engine->rule != RULE_EXPLICIT && !engine->starting) {
        if (engine->jumped)
            rest_after_jump(engine, id, a);
        rest_notice(engine, state, due);
    }
    if (state_alerts(engine, state, due))
        mark_x_readers(engine, id, due);
}

void propagate(Engine *engine)
{
    while (!engine->failed) {
        if (engine->stale_nodes.count)
            node_update(engine, take(engine, heap_pop(&engine->stale_nodes)));
        else if (engine->stale_states.count)
            state_update(engine, take(engine, engine->stale_states.at[--engine->stale_states.count]));
        else if (!engine->starting && engine->stale_twins.count)
            node_update(engine, take(engine, heap_pop(&engine->stale_twins)));
        else if (!engine->starting && engine->stale_switches.count)
            watch_predict_stale(engine);
        else if (engine->stale_rests.count)
            rest_begin(engine, engine->stale_rests.at[--engine->stale_rests.count]);
        else
            break;
    }
    engine->stale = engine->jumped = false;
}

void engine_fail(Engine *engine)
{
    engine->failed = true;
    engine->pause = -INFINITY;
}
