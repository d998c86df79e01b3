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
void mark_q_readers(Engine *engine, int32_t id);
/* `certain` is a time by which this will be called for the cell again. */
void mark_x_readers(Engine *engine, int32_t id, double certain);
/* Gives a cell that is not computed a new polynomial, and marks its readers. */
void signal_set(Engine *engine, int32_t id, const double q[3]);
/* Something is about to jump, or waits to be settled. */
void engine_open_instant(Engine *engine);
/* After a report: ends the step loop. */
void engine_fail(Engine *engine);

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
