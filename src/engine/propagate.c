/* Passes a change on: to nodes, then states, then twins, then switches. Each is brought up to date once, after all that
 * it reads. */
#include "engine/engine.h"

static inline void mark(Engine *engine, int32_t id, double certain)
{
    Cell *cell = &engine->cells[id];
    if (cell->flags & CELL_STALE)
        return;
    cell->flags |= CELL_STALE;
    engine->stale = true;
    if (id >= engine->first_switch) {
        cell->certain = certain;
        PUSH(engine->arena, engine->stale_switches, id);
    } else if (id < engine->first_node) {
        PUSH(engine->arena, engine->stale_states, id);
    } else {
        heap_push(engine->arena, id < engine->first_twin ? &engine->stale_nodes : &engine->stale_twins, id);
    }
}

void mark_stale(Engine *engine, int32_t id)
{
    mark(engine, id, INFINITY);
}

void mark_q_readers(Engine *engine, int32_t id)
{
    const int32_t end = engine->cells[id + 1].readers;
    for (int32_t k = engine->cells[id].readers; k < end && engine->readers[k] < engine->first_twin; k++)
        mark(engine, engine->readers[k], INFINITY);
}

void mark_x_readers(Engine *engine, int32_t id, double certain)
{
    const int32_t first = engine->cells[id].readers;
    for (int32_t k = engine->cells[id + 1].readers - 1; k >= first && engine->readers[k] >= engine->first_twin; k--) {
        const int32_t reader = engine->readers[k];
        /* A promise made earlier in this change may have been withdrawn since. */
        if (reader >= engine->first_switch)
            engine->cells[reader].certain = certain;
        mark(engine, reader, certain);
    }
}

static int32_t take(Engine *engine, int32_t id)
{
    engine->cells[id].flags &= ~(uint32_t)CELL_STALE;
    return id;
}

static void state_update(Engine *engine, int32_t id)
{
    Cell *state = &engine->cells[id];
    const double due = engine->stepper.evaluate(engine, state);
    if (engine->starting)
        queue_put(engine->queue, id, due);
    else
        queue_set(engine->queue, id, due);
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
            watch_predict(engine, take(engine, engine->stale_switches.at[--engine->stale_switches.count]));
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
