#include "qss/switches.h"

#include "qss/agenda.h"
#include "qss/cell.h"

double change_of_g(Engine *engine, int32_t id, bool by_quantum)
{
    const Span operands = cell_operands(engine, id);
    double total = 0;
    cell_gradient(engine, id);
    for (int32_t k = 0; k < operands.count; k++) {
        const Cell *operand = &engine->cells[engine->rows[operands.first + k]];
        const double part = fabs(engine->gradient[k] * (by_quantum ? operand->quantum : operand->x[0]));
        total += isfinite(part) ? part : 0;
    }
    return total;
}

double watch_cancellation(Engine *engine, int32_t id)
{
    Watch *watch = watch_of(engine, id);
    if (!watch->reads_twins)
        return 1;
    if (watch->measured_at != engine->jumps) {
        const Reading reading = probe_read_now(events_probe(engine->run->events), id - engine->first_switch, engine->t);
        watch->cancellation = (float)lesser(reading.uncertainty / change_of_g(engine, id, true), 1);
        watch->measured_at = engine->jumps;
    }
    return watch->cancellation;
}

double watch_uncertainty(Engine *engine, int32_t id)
{
    return watch_cancellation(engine, id) * change_of_g(engine, id, true);
}

static void set_deadband(const Engine *engine, int32_t id, double deadband)
{
    watch_of(engine, id)->deadband = deadband;
    watch_of(engine, id)->lapsed = false;
    engine->cells[id].flags =
        (engine->cells[id].flags & ~(uint32_t)(CELL_HELD | CELL_RANGE_KNOWN)) | (deadband > 0 ? CELL_HELD : 0);
}

void deadband_widen(Engine *engine, int32_t id, Interval widened)
{
    engine->cells[id].interval = widened;
    engine->cells[id].flags |= CELL_JUDGED;
    set_deadband(engine, id, 0);
    mark_switch_stale(engine, id);
}

static void lapse(Engine *engine, int32_t id, double deadband)
{
    engine->cells[id].flags &= ~(uint32_t)CELL_JUDGED;
    set_deadband(engine, id, deadband);
    watch_of(engine, id)->lapsed = true;
}

void deadband_lapse(Engine *engine, int32_t id, double deadband)
{
    engine->cells[id].interval = watch_interval(engine, id);
    lapse(engine, id, deadband);
    mark_switch_stale(engine, id);
}

void deadband_review(Engine *engine, int32_t id, double inside)
{
    Watch *watch = watch_of(engine, id);
    /* A deadband that kept the condition of a `when` true through a jump would make it miss its next turn. */
    if (watch->lapsed && engine->jumped)
        watch->deadband =
            watch->moved_at != engine->t && events_holds_branch(engine->run->events, id - engine->first_switch)
                ? 0
                : DEADBAND_UNCERTAINTIES * watch_uncertainty(engine, id);
    const bool is_inside =
        watch->moved_at != engine->t && inside > (watch->lapsed ? watch->deadband / 2 : watch->slack);
    if (is_inside || watch->deadband == 0)
        set_deadband(engine, id, 0);
}

void watch_place(Engine *engine, int32_t id, double position)
{
    Watch *watch = watch_of(engine, id);
    engine->cells[id].interval = switch_interval(engine->system, switch_of(engine, id), position);
    watch->moved_at = engine->t;
    if (engine->cells[id].flags & CELL_JUDGED || watch->lapsed)
        lapse(engine, id, DBL_MIN);
    else
        set_deadband(engine, id, 0);
    mark_switch_stale(engine, id);
}

void watch_hold(Engine *engine, int32_t id, double deadband)
{
    engine->cells[id].interval = watch_interval(engine, id);
    engine->cells[id].flags &= ~(uint32_t)CELL_JUDGED;
    watch_of(engine, id)->moved_at = engine->t;
    set_deadband(engine, id, greater(deadband, watch_uncertainty(engine, id)));
    mark_switch_stale(engine, id);
}

SPECIALIZED void ask(Engine *engine, Move move)
{
    const int32_t id = engine->first_switch + move.index;
    Watch *watch = watch_of(engine, id);
    Indices *noted = &engine->agenda->noted;
    noted->at[noted->count] = id;
    noted->count += !watch->noted;
    watch->noted = true;
    engine_open_instant(engine);
    events_switch(engine->run->events, move);
}

void watch_request(Engine *engine, int32_t id, double g, bool is_crossing)
{
    const double position = switch_position(engine->system, switch_of(engine, id), g);
    const bool is_late = is_crossing && engine->cells[id].flags & (CELL_HELD | CELL_JUDGED);
    ask(engine, (Move){id - engine->first_switch, is_crossing, is_late, position});
}

void watch_ask(Engine *engine, Move move)
{
    ask(engine, move);
}

void watch_recheck_noted(Engine *engine)
{
    Indices *noted = &engine->agenda->noted;
    for (const int32_t *at = noted->at, *end = at + noted->count; at < end; at++) {
        const int32_t id = *at;
        watch_of(engine, id)->noted = false;
        if (RARELY(engine->cells[id].flags & CELL_SLIDES))
            mark_slide(engine, id);
        mark_switch_stale(engine, id);
    }
    noted->count = 0;
}
