#include "qss/agenda.h"

Agenda *agenda_new(const Engine *engine)
{
    Agenda *agenda = NEW(engine->arena, Agenda, 1);
    agenda->states.at = NEW(engine->arena, int32_t, engine->first_node + 1);
    agenda->switches.at = NEW(engine->arena, int32_t, engine->system->switches.count + 1);
    agenda->noted.at = NEW(engine->arena, int32_t, engine->system->switches.count + 1);
    return agenda;
}

static __attribute__((noinline)) void mark_computed(const Engine *engine, int32_t id)
{
    heap_push(engine->arena, id < engine->first_twin ? &engine->agenda->nodes : &engine->agenda->twins, id);
}

SPECIALIZED void mark(Engine *engine, int32_t id)
{
    Cell *cell = &engine->cells[id];
    if (id >= engine->first_switch) {
        mark_switch_stale(engine, id);
    } else if (!(cell->flags & CELL_STALE)) {
        cell->flags |= CELL_STALE;
        engine->stale = true;
        if (id < engine->first_node)
            engine->agenda->states.at[engine->agenda->states.count++] = id;
        else
            mark_computed(engine, id);
    }
}

void mark_stale(Engine *engine, int32_t id)
{
    mark(engine, id);
}

void mark_slide(Engine *engine, int32_t id)
{
    if (!(engine->cells[id].flags & CELL_SLIDE_STALE))
        PUSH(engine->arena, engine->agenda->slides, id);
    engine->cells[id].flags |= CELL_SLIDE_STALE;
    engine->stale = true;
}

static void mark_slide_readers(Engine *engine, int32_t id)
{
    const Indices slides = engine->agenda->slide_readers[id];
    for (int32_t k = 0; k < slides.count; k++)
        mark_slide(engine, slides.at[k]);
}

void mark_q_readers(Engine *engine, int32_t id)
{
    if (RARELY(engine->cells[id].flags & CELL_FEEDS_SLIDE))
        mark_slide_readers(engine, id);
    const int32_t end = engine->cells[id + 1].readers;
    for (int32_t k = engine->cells[id].readers; k < end && engine->readers[k] < engine->first_twin; k++)
        mark(engine, engine->readers[k]);
}

void mark_x_readers(Engine *engine, int32_t id, double certain)
{
    const int32_t *first = engine->readers + engine->cells[id].readers;
    const int32_t *end = engine->readers + engine->cells[id + 1].readers;
    const int32_t first_switch = engine->first_switch;
    /* A twin that a threshold reads is its level, so the safe range of its state is void. */
    for (const int32_t *at = end; RARELY(id >= engine->first_twin) && at > first && at[-1] >= first_switch; at--)
        engine->cells[at[-1]].flags &= ~(uint32_t)CELL_RANGE_KNOWN;
    for (; end > first && end[-1] >= first_switch; end--)
        mark_switch(engine, end[-1], certain);
    for (; end > first && end[-1] >= engine->first_twin; end--)
        mark(engine, end[-1]);
    engine->stale = true;
}

void mark_readers(Engine *engine, int32_t id)
{
    const Cell *cell = &engine->cells[id];
    for (const int32_t *at = engine->readers + cell->readers, *end = engine->readers + cell[1].readers; at < end; at++)
        mark(engine, *at);
    if (RARELY(cell->flags & CELL_FEEDS_SLIDE))
        mark_slide_readers(engine, id);
}

void engine_notice(Engine *engine, const Cell *cell)
{
    run_notice(engine->run, cell->variable, engine->t);
    engine->pause = lesser(engine->pause, greater(engine->run->next_due, engine->t));
}

void signal_set(Engine *engine, int32_t id, const double q[3])
{
    Cell *cell = &engine->cells[id];
    cell->tq = cell->tx = engine->t;
    for (int k = 0; k < 3; k++)
        cell->q[k] = cell->x[k] = q[k];
    if (RARELY(cell->flags & CELL_TRACED))
        engine_notice(engine, cell);
    mark_readers(engine, id);
}

void engine_begin_instant(Engine *engine)
{
    /* Times that differ only by rounding are one instant. */
    engine->instant = engine->t + 4 * engine_tick(engine);
    engine->pause = lesser(engine->pause, engine->instant);
    if (!run_before_events(engine->run, engine->t))
        engine_fail(engine);
}

void engine_fail(Engine *engine)
{
    engine->failed = true;
    engine->pause = -INFINITY;
}
