#include "qss/signal.h"

#include "qss/agenda.h"
#include "qss/border.h"
#include "qss/monitor.h"
#include "qss/switches.h"
#include "run/source.h"

struct Signals {
    int32_t *cursors; /* by source */
    int64_t *legs;    /* by source: how many an inlet has taken */
};

static void source_load(Engine *engine, int32_t id, bool at_breakpoint)
{
    const int32_t index = id - engine->first_source;
    const Source *source = &engine->model->sources.at[index];
    const Cell *cell = &engine->cells[id];
    if (source->inlet) {
        inlet_load(engine, id, &engine->signals->legs[index]);
        return;
    }
    const Piece piece = source_piece(engine->model, source, engine->t, engine->stop, &engine->signals->cursors[index]);
    const double before = polynomial_value(cell->q, 1, engine->t - cell->tq);
    const double rounding = 16 * (engine_tick(engine) * fabs(cell->q[1]) + DBL_EPSILON * fabs(cell->q[0]));
    if (at_breakpoint && source->kind == SOURCE_SAMPLE) {
        engine_open_instant(engine);
        events_tick(engine->run->events, source->variable);
    } else if (at_breakpoint && fabs(piece.value - before) > rounding) {
        engine_open_instant(engine);
        engine->jumped = true;
    }
    signal_set(engine, id, (const double[3]){piece.value, piece.slope, 0});
    queue_set(engine->queue, id, piece.until);
}

void signal_receive(Engine *engine)
{
    for (Indices *arrivals = &engine->run->arrivals; arrivals->count; arrivals->count--) {
        const int32_t index = arrivals->at[arrivals->count - 1];
        inlet_schedule(engine, engine->first_source + index, engine->signals->legs[index]);
    }
}

void source_due(Engine *engine, int32_t id)
{
    source_load(engine, id, true);
}

static __attribute__((noinline)) void state_assign(Engine *engine, int32_t id, double value)
{
    Cell *state = &engine->cells[id];
    polynomial_shift(state->x, engine->order, engine->t - state->tx, state->x);
    if (engine->groups[state->group].is_chosen)
        (void)scales_note(engine->run->settings->scales, id, state->x[0]);
    state->x[0] = value;
    state->tx = state->tq = engine->t;
    state->flags &= ~(uint32_t)CELL_MEETS;
    /* q keeps the old derivatives until the next step, unless they are those of a state that has run away. The slack
     * of its crossing, which is a few ticks' travel, then means nothing either. */
    const bool has_run_away = fabs(state->x[1]) * engine_tick(engine) > state->quantum / 128;
    if (has_run_away)
        state->x[1] = state->x[2] = state->x[3] = 0;
    state->quantum = state_own_quantum(engine, state);
    for (int k = 0; k < engine->order; k++)
        state->q[k] = state->x[k];
    for (int32_t k = state->readers; has_run_away && k < state[1].readers; k++)
        if (engine->readers[k] >= engine->first_switch)
            watch_of(engine, engine->readers[k])->slack = 0;
    state->steps++;
    engine->steps++;
    if (state->flags & CELL_TRACED)
        monitor_trace(engine, state);
    mark_q_readers(engine, id);
}

void signal_assign(Engine *engine, int32_t variable, double value)
{
    const int32_t id = engine->cell_of[variable];
    if (id == NONE)
        return;
    engine->jumped = true;
    engine->jumps++;
    if (id < engine->first_node) {
        state_assign(engine, id, value);
        return;
    }
    if (id < engine->first_source)
        watch_place(engine, id, value);
    /* A discrete has no other coefficients. */
    Cell *cell = &engine->cells[id];
    cell->q[0] = cell->x[0] = value;
    cell->tq = cell->tx = engine->t;
    if (RARELY(cell->flags & CELL_TRACED))
        engine_notice(engine, cell);
    if (cell->readers != cell[1].readers || cell->flags & CELL_FEEDS_SLIDE)
        mark_readers(engine, id);
}

void signal_start(Engine *engine)
{
    const double *values = engine->run->point->values;
    engine->signals = NEW(engine->arena, Signals, 1);
    engine->signals->cursors = NEW(engine->arena, int32_t, engine->model->sources.count);
    engine->signals->legs = NEW(engine->arena, int64_t, engine->model->sources.count);
    for (int32_t id = 0; id < engine->cell_count; id++) {
        Cell *cell = &engine->cells[id];
        cell->tq = cell->tx = engine->t;
        cell->q[0] = cell->x[0] = cell->variable == NONE ? 0 : values[cell->variable];
        if (id < engine->first_node)
            cell->quantum = state_own_quantum(engine, cell);
        else if (id >= engine->first_switch && id < engine->first_source)
            watch_place(engine, id, cell->x[0]);
        else if (id >= engine->first_source && id < engine->first_delay)
            source_load(engine, id, false);
    }
    /* Expanded about 0, so that it reads back as t exactly. */
    Cell *time = &engine->cells[engine->time_cell];
    time->tq = time->tx = time->q[0] = time->x[0] = 0;
    time->q[1] = time->x[1] = 1;
}
