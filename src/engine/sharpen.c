#include "engine/sharpen.h"

enum { MOST_VISITS = 64, MOST_BLOCK_READS = 16 };

/* The blur allowed, as a part of the distance; and the least part of its own quantum that a cell is capped to. */
static const double BLUR = 1.0 / 4, LEAST_CAP = 1e-6;

/* How far the value of a cell may be off. */
typedef struct {
    int32_t id;
    double allowance;
} Demand;

typedef struct {
    Demand at[MOST_VISITS];
    int count;
} Demands;

double sharpened_quantum(Engine *engine, int32_t id, double quantum)
{
    const double cap = greater(engine->caps[id], greater(LEAST_CAP * quantum, 0x1p-40 * fabs(engine->cells[id].x[0])));
    engine->caps[id] = 4 * cap;
    if (cap >= quantum)
        engine->cells[id].flags &= ~(uint32_t)CELL_CAPPED;
    return lesser(cap, quantum);
}

/* For a state or a node. It comes down by stages, since the distance that it was found from is blurred too. */
static void cap(Engine *engine, int32_t id, double allowance)
{
    Cell *cell = &engine->cells[id];
    if (!(cell->flags & CELL_CAPPED) && allowance >= cell->quantum)
        return;
    if (!engine->caps)
        engine->caps = NEW(engine->arena, double, engine->first_twin);
    allowance = greater(allowance, cell->quantum / 1024);
    engine->caps[id] = cell->flags & CELL_CAPPED ? lesser(engine->caps[id], allowance) : allowance;
    cell->flags |= CELL_CAPPED;
    if (cell->quantum <= 2 * allowance)
        return;
    if (id >= engine->first_node) {
        const Computed *node = cell_node(engine, id);
        if (cell->tx != engine->t)
            mark_stale(engine, node->kind == NODE_MEMBER ? node->target : id);
        return;
    }
    const double own = state_own_quantum(engine, cell);
    const double quantum = sharpened_quantum(engine, id, own);
    engine->caps[id] = quantum;
    if (2 * quantum <= cell->quantum) {
        cell->quantum = quantum;
        mark_stale(engine, id);
    }
}

static void demand(const Engine *engine, Demands *demands, int32_t id, double allowance)
{
    if (id < engine->first_switch && allowance < 16 * engine->cells[id].quantum && demands->count < MOST_VISITS)
        demands->at[demands->count++] = (Demand){id, allowance};
}

/* From the gradient that the cell's kernel has just written. */
static void demand_of_operands(const Engine *engine, Demands *demands, Demand reader)
{
    const Span operands = cell_operands(engine, reader.id);
    for (int32_t k = 0; k < operands.count; k++)
        demand(engine, demands, engine->rows[operands.first + k], reader.allowance / fabs(engine->gradient[k]));
}

static void demand_of_reads(Engine *engine, Demands *demands, Demand unknown)
{
    const Computed *own = cell_node(engine, unknown.id);
    const int32_t first = own->kind == NODE_MEMBER ? own->target : unknown.id;
    const Span reads = cell_operands(engine, first);
    for (int32_t k = 0; k < reads.count && reads.count <= MOST_BLOCK_READS; k++) {
        if (engine->cells[engine->rows[reads.first + k]].quantum == 0)
            continue;
        for (int32_t m = 0; m < reads.count; m++)
            engine->gradient[m] = m == k;
        block_sensitivity(cell_node(engine, first)->block, engine->gradient, engine->changes);
        demand(engine, demands, engine->rows[reads.first + k],
               unknown.allowance / fabs(engine->changes[unknown.id - first]));
    }
    /* With many reads, each takes the same part. */
    for (int32_t k = 0; k < reads.count && reads.count > MOST_BLOCK_READS; k++) {
        const int32_t read = engine->rows[reads.first + k];
        demand(engine, demands, read,
               engine->cells[read].quantum * unknown.allowance / engine->cells[unknown.id].quantum);
    }
}

static void meet(Engine *engine, Demands *demands, Demand wanted)
{
    const Cell *cell = &engine->cells[wanted.id];
    if (wanted.id < engine->first_node) {
        cap(engine, wanted.id, wanted.allowance);
        return;
    }
    const Computed *twin = cell_node(engine, wanted.id);
    if (twin->timed && twin->curved && twin->kind != NODE_SUM)
        cap(engine, engine->cell_of[cell->variable], wanted.allowance);
    if (twin->kind == NODE_BLOCK || twin->kind == NODE_MEMBER) {
        demand_of_reads(engine, demands, wanted);
    } else if (cell->kernel) {
        Expansion f;
        cell_expand(engine, cell, cell->kernel, engine->t, &f);
        demand_of_operands(engine, demands, wanted);
    }
}

static void step_by(const Engine *engine, int32_t id, double t)
{
    if (t >= queue_time(engine->queue, id))
        return;
    engine->cells[id].flags &= ~(uint32_t)CELL_HORIZON;
    queue_set(engine->queue, id, t);
}

static void step_when_settled(const Engine *engine, const Cell *state)
{
    step_by(engine, cell_id(engine, state), engine->t + greater(10 / -state->a, 8 * engine_tick(engine)));
}

/* A switch that has moved within the stiff state's time constant may be near its boundary only because it flickers, and
 * smaller quanta would just make it flicker faster. */
static bool may_be_flickering(const Engine *engine, int32_t id, const Cell *state)
{
    const double since = engine->t - engine->watches[id - engine->first_switch].moved_at;
    const double own = state_own_quantum(engine, state);
    return since == 0 || (-state->a * since < 5 && state->quantum < 1e-2 * own);
}

static void sharpen_switch(Engine *engine, int32_t id, const Cell *state)
{
    const Interval interval = engine->cells[id].interval;
    const bool waits = may_be_flickering(engine, id, state);
    if (waits)
        step_when_settled(engine, state);
    if (waits || interval.low == interval.high)
        return;
    const double g = cell_gradient(engine, id), distance = fabs(lesser(g - interval.low, interval.high - g));
    Demands demands;
    demands.count = 0;
    demand_of_operands(engine, &demands, (Demand){id, BLUR * distance});
    for (int k = 0; k < demands.count; k++)
        meet(engine, &demands, demands.at[k]);
}

void sharpen(Engine *engine, int32_t id)
{
    int32_t reached[MOST_VISITS];
    int count = 1;
    reached[0] = id;
    for (int next = 0; next < count; next++) {
        const int32_t own = reached[next];
        if (own >= engine->first_switch) {
            sharpen_switch(engine, own, &engine->cells[id]);
            continue;
        }
        const bool is_block = own >= engine->first_twin && cell_node(engine, own)->kind == NODE_BLOCK;
        const int32_t end = own + (is_block ? cell_node(engine, own)->size : 1);
        for (int32_t at = engine->cells[own].readers; at < engine->cells[end].readers && count < MOST_VISITS; at++) {
            bool known = engine->readers[at] < engine->first_twin;
            for (int k = 0; k < count && !known; k++)
                known = reached[k] == engine->readers[at];
            if (!known)
                reached[count++] = engine->readers[at];
        }
    }
    if (engine->stale)
        propagate(engine);
    /* An offset that suits the present distance would still shift the crossing, so the state steps on its way there. */
    Cell *state = &engine->cells[id];
    const double own = state_own_quantum(engine, state);
    if (!(state->flags & CELL_CAPPED) || fabs(state->x[0] - state->q[0]) <= 2 * LEAST_CAP * own)
        return;
    for (int k = 1; k < count; k++) {
        const double wait = reached[k] >= engine->first_switch ? queue_time(engine->queue, reached[k]) - engine->t : 0;
        if (-state->a * wait > 100 && wait < INFINITY)
            step_by(engine, id, engine->t + 0.7 * wait);
    }
}

void sharpen_soon(Engine *engine, int32_t id)
{
    Cell *state = &engine->cells[id];
    if (state->flags & CELL_LOOPED)
        sensitivity(engine, id, &id, 1, &state->a);
    if (-state->a * (lesser(queue_time(engine->queue, id), engine->stop) - engine->t) > 100)
        step_when_settled(engine, state);
}
