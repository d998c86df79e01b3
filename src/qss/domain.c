#include "qss/domain.h"

#include "qss/agenda.h"
#include "qss/cell.h"
#include "run/edge.h"
#include "run/nonfinite.h"

/* How far an operand may be from the truth. Time and the sources are exact but for the rounding of an event's time. */
static double operand_doubt(const Engine *engine, const Cell *operand)
{
    return operand->quantum > 0 ? operand->quantum : 1e3 * engine_tick(engine) * fabs(operand->q[1]);
}

double domain_note_doubt(const Engine *engine, const Cell *cell)
{
    const double doubt = 3 * operand_doubt(engine, cell);
    if (cell->variable == NONE || cell->quantum == 0)
        return doubt;
    double *largest = &engine->run->point->doubts[cell->variable];
    return *largest = greater(doubt, *largest);
}

typedef struct {
    Edge edge;
    Engine *engine;
    int32_t id, first;
} CellEdge;

static double *edge_operand(const Edge *edge, int32_t slot, double *doubt)
{
    const CellEdge *at = (const CellEdge *)edge;
    Cell *operand = &at->engine->cells[at->engine->rows[at->first + slot]];
    *doubt = domain_note_doubt(at->engine, operand);
    return at->id < at->engine->first_twin ? &operand->q[0] : &operand->x[0];
}

static void edge_expand(const Edge *edge, Expansion *out)
{
    const CellEdge *at = (const CellEdge *)edge;
    const Cell *cell = &at->engine->cells[at->id];
    cell_expand(at->engine, cell, cell->kernel, at->engine->t, out);
}

bool domain_is_near(Engine *engine, int32_t id)
{
    const Span operands = cell_operands(engine, id);
    const CellEdge at = {{operands.count, edge_operand, edge_expand}, engine, id, operands.first};
    return edge_is_near(&at.edge);
}

bool domain_limit_ahead(Engine *engine, int32_t id, double *value)
{
    const Cell *cell = &engine->cells[id];
    Expansion near, far;
    near.outside = 0;
    cell_expand(engine, cell, cell->kernel, engine->t + 4 * engine_tick(engine), &near);
    cell_expand(engine, cell, cell->kernel, engine->t + 64 * engine_tick(engine), &far);
    *value = near.f[0];
    return near.outside == 0 && isfinite(near.f[0] + far.f[0]) && fabs(near.f[0]) <= 2 * fabs(far.f[0]);
}

bool domain_can_wait(const Engine *engine)
{
    return engine->jumped && engine->t > engine->run->settings->start;
}

double domain_horizon(const Engine *engine, int32_t id, double limit)
{
    const Span operands = cell_operands(engine, id);
    for (int32_t k = 0; k < operands.count; k++) {
        const Cell *operand = &engine->cells[engine->rows[operands.first + k]];
        double now[3];
        if (id < engine->first_twin)
            polynomial_shift(operand->q, 2, engine->t - operand->tq, now);
        else
            polynomial_shift(operand->x, 2, engine->t - operand->tx, now);
        /* Rounding can hold a function of time on an edge for the square root of the precision, as cos(t) at 1. */
        const double stride = 0x1p-24 * engine->span;
        const double doubt = operand->quantum > 0 ? operand->quantum : stride * fabs(operand->q[1]);
        if (doubt > 0)
            limit = lesser(limit, quadratic_exit(0, now[1], now[2], doubt));
    }
    return limit;
}

static void visit(Engine *engine, int32_t id)
{
    if (id >= engine->first_switch || engine->cells[id].flags & CELL_VISITED)
        return;
    engine->cells[id].flags |= CELL_VISITED;
    PUSH(engine->arena, engine->trail, id);
}

static void visit_operands(Engine *engine, int32_t id)
{
    const Span operands = cell_operands(engine, id);
    for (int32_t k = 0; k < operands.count; k++)
        visit(engine, engine->rows[operands.first + k]);
    if (!cell_is_computed(engine, id))
        return;
    const Computed *node = cell_node(engine, id);
    if (node->kind == NODE_MEMBER)
        visit(engine, node->target);
    for (int32_t k = 1; node->kind == NODE_SUM && k <= node->size; k++)
        visit(engine, id - k);
}

/* Makes q a constant at x. A state is then due within a quantum's travel, and takes an ordinary step there. */
static bool state_retreat(Engine *engine, int32_t id)
{
    Cell *state = &engine->cells[id];
    const double x = polynomial_value(state->x, engine->order, engine->t - state->tx);
    if (x == polynomial_value(state->q, 2, engine->t - state->tq) || !isfinite(x))
        return false;
    state->tq = engine->t;
    state->q[0] = x;
    state->q[1] = state->q[2] = 0;
    state->flags &= ~(uint32_t)CELL_MEETS;
    mark_q_readers(engine, id);
    return true;
}

bool domain_retreat(Engine *engine, int32_t id)
{
    if (id >= engine->first_twin && id < engine->first_switch)
        return false;
    bool changed = false;
    engine->trail.count = 0;
    visit_operands(engine, id);
    for (int32_t k = 0; k < engine->trail.count; k++) {
        const int32_t upstream = engine->trail.at[k];
        if (upstream < engine->first_node)
            changed |= state_retreat(engine, upstream);
        else
            visit_operands(engine, upstream);
    }
    for (int32_t k = 0; k < engine->trail.count; k++)
        engine->cells[engine->trail.at[k]].flags &= ~(uint32_t)CELL_VISITED;
    if (changed)
        mark_stale(engine, id);
    return changed;
}

static const char *subject(const Engine *engine, int32_t id)
{
    if (id >= engine->first_switch)
        return "a condition";
    if (id >= engine->first_node && cell_node(engine, id)->kind == NODE_TERM)
        id = cell_node(engine, id)->target;
    const int32_t variable = engine->cells[id].variable;
    if (variable == NONE)
        return cell_node(engine, id)->kind == NODE_LENGTH ? "the length of a delay" : "the operand of a delay";
    const char *name = model_name(engine->model, variable, engine->arena);
    return arena_format(engine->arena, id < engine->first_node ? "the derivative of '%s'" : "'%s'", name);
}

double domain_fault(Engine *engine, int32_t id, double value)
{
    if (engine->failed || domain_retreat(engine, id))
        return INFINITY;
    if (domain_can_wait(engine))
        return 2 * engine_tick(engine);
    run_report_value(engine->run, cell_position(engine, id), engine->t, value, subject(engine, id));
    engine_fail(engine);
    return INFINITY;
}

void domain_check_switch(Engine *engine, int32_t id)
{
    const Events *events = engine->run->events;
    const int32_t index = id - engine->first_switch;
    if (engine->failed || engine->jumped || engine->instant < INFINITY || events_pending(events) ||
        engine->t == engine->run->settings->start || domain_is_near(engine, id))
        return;
    point_move(engine->run->point, engine->t);
    bool decides = events_decides_condition(events, index);
    for (int32_t k = engine->cells[id].readers; !decides && k < engine->cells[id + 1].readers; k++)
        decides = engine->readers[k] < engine->first_node &&
                  events_decides(events, index, engine->system->states.at[engine->readers[k]].rate);
    if (!decides)
        return;
    run_report_value(engine->run, cell_position(engine, id), engine->t, NAN, subject(engine, id));
    engine_fail(engine);
}

static double rate_at(Engine *engine, Cell *state, double offset)
{
    const double kept = state->q[0];
    Expansion f;
    state->q[0] += offset;
    cell_expand(engine, state, state->kernel, engine->t, &f);
    state->q[0] = kept;
    return f.f[0];
}

/* Where the rate points inward from both sides, halving the gap makes it smaller at a root and larger at a pole. */
void domain_check_pole(Engine *engine, int32_t id)
{
    enum { HALVINGS = 12 };
    Cell *state = &engine->cells[id];
    if (state->kernel->polynomial && engine->order > 1) /* at order 1 every rate is a constant in time */
        return;
    double low = -2 * state->quantum, high = -low;
    double up = rate_at(engine, state, low), down = up > 0 ? rate_at(engine, state, high) : 0;
    for (int round = 0; round < HALVINGS; round++) {
        if (!(up > 0 && down < 0))
            return;
        const double middle = 0.499 * low + 0.501 * high, rate = rate_at(engine, state, middle);
        if (!(rate > 1.1 * up || rate < 1.1 * down))
            return;
        *(rate > 0 ? &low : &high) = middle;
        *(rate > 0 ? &up : &down) = rate;
    }
    run_report_value(engine->run, cell_position(engine, id), engine->t, INFINITY, subject(engine, id));
    engine_fail(engine);
}
