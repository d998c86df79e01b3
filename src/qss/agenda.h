/* When a cell changes, those that read it are stale. The agenda lists them by kind, each once, until propagate.c brings
 * them up to date. A part that changes a cell only marks its readers, so it need not know what they are. */
#ifndef QSOLVE_QSS_AGENDA_H
#define QSOLVE_QSS_AGENDA_H

#include "qss/engine.h"

struct Agenda {
    Indices nodes, twins; /* heaps */
    Indices states, switches;
    Indices steady;         /* states that have just become steady: see steady.h */
    Indices noted;          /* switches that were last seen in the wrong position */
    Indices slides;         /* by the cell of each one's first switch */
    Indices *slide_readers; /* by cell with CELL_FEEDS_SLIDE: the slides that read it, named in the same way */
};

Agenda *agenda_new(const Engine *engine);
void mark_stale(Engine *engine, int32_t id);
void mark_slide(Engine *engine, int32_t id);
void mark_readers(Engine *engine, int32_t id);
void mark_q_readers(Engine *engine, int32_t id);
/* `certain` is a time by which this will be called for the cell again. */
void mark_x_readers(Engine *engine, int32_t id, double certain);
/* Gives a cell that is not computed a new polynomial, and marks its readers. */
void signal_set(Engine *engine, int32_t id, const double q[3]);
void engine_begin_instant(Engine *engine);
/* For a cell with CELL_TRACED that has changed, in a run that has gauges. */
void engine_notice(Engine *engine, const Cell *cell);
/* After a report: ends the step loop. */
void engine_fail(Engine *engine);

/* Something is about to jump, or waits to be settled. */
static inline void engine_open_instant(Engine *engine)
{
    if (engine->instant == INFINITY)
        engine_begin_instant(engine);
}

/* The lists of states and switches have room for all of them. */
static inline void mark_switch(Engine *engine, int32_t id, double certain)
{
    Cell *cell = &engine->cells[id];
    Indices *stale = &engine->agenda->switches;
    const uint32_t flags = cell->flags;
    const int32_t count = stale->count;
    /* Even if it is listed: a promise made earlier in this change may have been withdrawn since. */
    cell->certain = certain;
    cell->flags = flags | CELL_STALE;
    stale->at[count] = id;
    stale->count = count + !(flags & CELL_STALE);
}

/* As mark_stale, for a cell that is known to be a switch. */
static inline void mark_switch_stale(Engine *engine, int32_t id)
{
    Cell *cell = &engine->cells[id];
    cell->flags &= ~(uint32_t)CELL_RANGE_KNOWN;
    if (cell->flags & CELL_STALE)
        return;
    engine->stale = true;
    mark_switch(engine, id, INFINITY);
}

/* In time constants. A switch that x decides may cost about the square of this many quanta. */
static const double LEAST_STEADY = 2;

/* The time constants from now until then. */
static inline double steady_length(const Engine *engine, const Cell *state, double due)
{
    return -state->a * (lesser(due, engine->stop) - engine->t);
}

/* For a watched state that has been evaluated, and is next due then. Lists it if it has come to rest. */
static inline void steady_notice(Engine *engine, Cell *state, double due)
{
    if (state->flags & CELL_STEADY || !(steady_length(engine, state, due) > LEAST_STEADY))
        return;
    state->flags |= CELL_STEADY;
    PUSH(engine->arena, engine->agenda->steady, cell_id(engine, state));
    engine->stale = true;
}

#endif
