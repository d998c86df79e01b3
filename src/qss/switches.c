#include "qss/switches.h"

#include "qss/agenda.h"
#include "qss/cell.h"
#include "qss/domain.h"

/* A switch that has moved this often at one instant is undecided, not merely answering other events. */
enum { UNDECIDED_MOVES = 4, MOST_GRACES = 8 };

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

static void set_deadband(const Engine *engine, int32_t id, double deadband)
{
    watch_of(engine, id)->deadband = deadband;
    watch_of(engine, id)->lapsed = false;
    engine->cells[id].flags =
        (engine->cells[id].flags & ~(uint32_t)(CELL_GRACED | CELL_RANGE_KNOWN)) | (deadband > 0 ? CELL_GRACED : 0);
}

void deadband_widen(Engine *engine, int32_t id, Interval widened)
{
    engine->cells[id].interval = widened;
    engine->cells[id].flags |= CELL_JUDGED;
    set_deadband(engine, id, 0);
    watch_of(engine, id)->graces = 0;
    mark_stale(engine, id);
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
    mark_stale(engine, id);
}

void deadband_review(Engine *engine, int32_t id, double inside)
{
    Watch *watch = watch_of(engine, id);
    if (watch->lapsed && engine->jumped)
        watch->deadband = DEADBAND_UNCERTAINTIES * change_of_g(engine, id, true);
    const bool is_inside =
        watch->moved_at != engine->t && inside > (watch->lapsed ? watch->deadband / 2 : watch->slack);
    if (is_inside || watch->deadband == 0) {
        set_deadband(engine, id, 0);
        watch->graces = 0;
    }
}

void watch_place(Engine *engine, int32_t id, double position)
{
    Watch *watch = watch_of(engine, id);
    engine->cells[id].interval = switch_interval(engine->system, switch_of(engine, id), position);
    watch->moves = watch->moved_at == engine->t ? watch->moves + 1 : 1;
    if (watch->moved_at != engine->t && watch->deadband == 0) {
        watch->graces = watch->graced ? watch->graces : 0;
        watch->graced = false;
    }
    watch->realigned &= watch->moved_at == engine->t;
    watch->moved_at = engine->t;
    if (engine->cells[id].flags & CELL_JUDGED || watch->lapsed)
        lapse(engine, id, DBL_MIN);
    else
        set_deadband(engine, id, 0);
    mark_stale(engine, id);
}

/* A switch left alone while it holds a `when` condition true would miss that branch's next turn, so it may move once or
 * twice more. The two conditions of a diode are then both left false. */
static bool is_undecided(const Engine *engine, int32_t id)
{
    const Watch *watch = watch_of(engine, id);
    return watch->moved_at == engine->t && watch->moves >= UNDECIDED_MOVES &&
           (watch->moves >= UNDECIDED_MOVES + 2 ||
            !events_holds_branch(engine->run->events, id - engine->first_switch));
}

/* Rates come from q and conditions from x, so just at a crossing they can disagree, each position pushing g back toward
 * the other: a diode turns on, and its current starts by a hair the wrong way. Such a switch is left alone until g is a
 * quantum out. If that is needed again and again, q is set to x in the states that g reads. */
bool deadband_realign(Engine *engine, int32_t id)
{
    Watch *watch = watch_of(engine, id);
    if (!is_undecided(engine, id) || watch->realigned || watch->graces < MOST_GRACES / 2)
        return false;
    watch->realigned = true;
    if (!domain_retreat(engine, id))
        return false;
    watch->moves = 1;
    return true;
}

/* A switch that runs out of graces is chattering, and is left to be reported. */
bool deadband_grant_grace(Engine *engine, int32_t id)
{
    Watch *watch = watch_of(engine, id);
    if (!is_undecided(engine, id) || watch->graces >= MOST_GRACES)
        return false;
    set_deadband(engine, id, change_of_g(engine, id, true));
    watch->graces++;
    watch->graced = true;
    return watch->deadband > 0;
}

void watch_request(Engine *engine, int32_t id, double g)
{
    Watch *watch = watch_of(engine, id);
    engine_open_instant(engine);
    events_switch(engine->run->events, id - engine->first_switch,
                  switch_position(engine->system, switch_of(engine, id), g));
    if (!watch->noted)
        PUSH(engine->arena, engine->agenda->noted, id);
    watch->noted = true;
}

void watch_recheck_noted(Engine *engine)
{
    for (int32_t k = 0; k < engine->agenda->noted.count; k++) {
        watch_of(engine, engine->agenda->noted.at[k])->noted = false;
        mark_stale(engine, engine->agenda->noted.at[k]);
    }
    engine->agenda->noted.count = 0;
}
