#include "qss/steady.h"

#include "qss/audience.h"
#include "qss/manifold.h"
#include "qss/sensitivity.h"
#include "qss/switches.h"

/* Two states with the stiffness between them may never rest, and leap over each other instead. So a state that does
 * not rest is sampled, at least so many time constants apart. If three samples lie in a line, within so many quanta,
 * that line is the judge. */
static const double SAMPLE_LENGTH = 8, LINE_QUANTA = 4;

typedef struct {
    const int32_t *at;
    int32_t count;
} Switches;

static void forget(Path *path, double t)
{
    *path = (Path){.began = INFINITY, .jumped_at = t, .t = NAN, .mean = NAN};
}

static Manifold *manifold_of(Engine *engine)
{
    if (!engine->manifold) {
        engine->manifold = NEW(engine->arena, Manifold, 1);
        engine->manifold->judges = NEW(engine->arena, Judge, engine->system->switches.count);
        engine->manifold->by_state = NEW(engine->arena, Path, engine->first_node);
        for (int32_t id = 0; id < engine->first_node; id++)
            forget(&engine->manifold->by_state[id], engine->t);
    }
    return engine->manifold;
}

static void reach(Engine *engine, int32_t id)
{
    if (id < engine->first_twin || engine->cells[id].flags & CELL_VISITED)
        return;
    engine->cells[id].flags |= CELL_VISITED;
    PUSH(engine->arena, engine->manifold->reached, id);
}

static void reach_readers(Engine *engine, int32_t id)
{
    const Computed *twin = id < engine->first_node ? NULL : cell_node(engine, id);
    if (twin && twin->kind == NODE_TERM)
        reach(engine, twin->target);
    /* A mean that has not told its many readers of this step has not felt it. */
    if (twin && twin->quantized && twin->kind != NODE_RELAY &&
        !(twin->audience ? audience_has_heard(engine, twin->audience) : engine->cells[id].tq == engine->t))
        return;
    const int32_t end = id + (twin && twin->kind == NODE_BLOCK ? twin->size : 1);
    for (int32_t at = engine->cells[id].readers; at < engine->cells[end].readers; at++)
        reach(engine, engine->readers[at]);
}

/* The switches that read a state, however indirectly. */
static Switches find_switches(Engine *engine, int32_t state)
{
    Indices *reached = &engine->manifold->reached;
    reached->count = 0;
    /* The usual case: only switches do, and they come last among its readers. */
    const int32_t *readers = engine->readers;
    int32_t first = engine->cells[state + 1].readers;
    while (readers[first - 1] >= engine->first_switch)
        first--;
    if (readers[first - 1] < engine->first_twin)
        return (Switches){readers + first, engine->cells[state + 1].readers - first};
    reach_readers(engine, state);
    for (int32_t k = 0; k < reached->count; k++)
        if (reached->at[k] < engine->first_switch)
            reach_readers(engine, reached->at[k]);
    int32_t count = 0;
    for (int32_t k = 0; k < reached->count; k++) {
        engine->cells[reached->at[k]].flags &= ~(uint32_t)CELL_VISITED;
        if (reached->at[k] >= engine->first_switch)
            reached->at[count++] = reached->at[k];
    }
    return (Switches){reached->at, count};
}

static void steady_end(Engine *engine, int32_t state)
{
    if (!(engine->cells[state].flags & CELL_JUDGES))
        return;
    engine->cells[state].flags &= ~(uint32_t)CELL_JUDGES;
    const Switches switches = find_switches(engine, state);
    for (int32_t k = 0; k < switches.count; k++)
        manifold_dismiss(engine, switches.at[k], state);
}

/* Where the stiffness lies between two states, one is not at rest while the other races to answer it. */
static bool partner_races(const Engine *engine, int32_t id)
{
    const Cell *state = &engine->cells[id];
    double due = engine->partner_due;
    for (int32_t k = 0; state->flags & CELL_MUTUAL && k < state->state_readers; k++) {
        const int32_t reader = engine->readers[state->readers + k];
        if (engine->cells[reader].flags & CELL_MUTUAL)
            due = lesser(due, queue_time(engine->queue, reader));
    }
    return !(steady_length(engine, state, due) > LEAST_STEADY);
}

static bool is_far_inside_range(const Engine *engine, int32_t id, double span)
{
    const Cell *state = &engine->cells[id];
    if ((state->flags & (CELL_RANGED | CELL_JUDGES)) != CELL_RANGED)
        return false;
    const Interval safe = engine->safe_ranges[id], sweep = cubic_sweep(state->x, span);
    const double reach = (DEADBAND_UNCERTAINTIES + 1) * state->quantum;
    return state->x[0] + sweep.low - reach > safe.low && state->x[0] + sweep.high + reach < safe.high;
}

static void consider_all(Engine *engine, int32_t id, double span)
{
    engine->cells[id].flags &= ~(uint32_t)CELL_JUDGES;
    const Switches switches = find_switches(engine, id);
    for (int32_t k = 0; k < switches.count; k++)
        manifold_consider(engine, switches.at[k], id, span);
}

void steady_begin(Engine *engine, int32_t id)
{
    Cell *state = &engine->cells[id];
    const double due = queue_time(engine->queue, id), span = lesser(due, engine->stop) - engine->t;
    const bool is_steady = steady_length(engine, state, due) > LEAST_STEADY && !partner_races(engine, id);
    /* One that BQSS holds still does not step when its operands move, so it is looked at whenever they do. */
    if (!is_steady || engine->rule == RULE_BACKWARD)
        state->flags &= ~(uint32_t)CELL_STEADY;
    if (!is_steady || is_far_inside_range(engine, id, span))
        return;
    Path *path = &manifold_of(engine)->by_state[id];
    const double level = state->q[0] - state_rate(engine, state, state->x[1]) / state->a,
                 elapsed = engine->t - path->began;
    if (elapsed != 0) {
        path->slope = elapsed > 0 ? (level - path->level) / elapsed : 0;
        path->length = greater(elapsed, path->length / 2);
        path->began = engine->t;
        path->level = level;
    }
    path->is_mean = false;
    consider_all(engine, id, span);
}

/* Whether the state has kept to a straight line since the sample before the last. */
static bool sample_path(Path *path, const Cell *state)
{
    const double elapsed = state->tx - path->t, before = path->mean;
    path->mean = (state->x[0] - path->x) / elapsed;
    path->t = state->tx;
    path->x = state->x[0];
    return fabs(path->mean - before) * elapsed < LINE_QUANTA * state->quantum;
}

void steady_after_step(Engine *engine, int32_t id)
{
    const Cell *state = &engine->cells[id];
    Path *path = &manifold_of(engine)->by_state[id];
    const double elapsed = engine->t - path->t;
    const bool is_sample = !(-state->a * elapsed < SAMPLE_LENGTH);
    if (is_sample && sample_path(path, state)) {
        path->is_mean = true;
        path->slope = path->mean;
        consider_all(engine, id, lesser(elapsed, 100 / -state->a));
    } else if (is_sample || !path->is_mean) {
        steady_end(engine, id);
    }
}

static bool is_far_stiffer(const Engine *engine, double a, double other)
{
    return -a > 100 * fabs(other) && -a * engine->span > 1e3;
}

/* A switch that has just made a state stiff is uncertain before that can become steady, and so are the others on it. */
static void widen_switches(Engine *engine, int32_t state)
{
    manifold_of(engine);
    const Switches switches = find_switches(engine, state);
    for (int32_t k = 0; k < switches.count; k++)
        if (!(engine->cells[switches.at[k]].flags & CELL_SLIDES))
            deadband_lapse(engine, switches.at[k], DBL_MIN);
}

void steady_after_jump(Engine *engine, int32_t id, double a_before)
{
    Cell *state = &engine->cells[id];
    steady_end(engine, id);
    if (state->flags & CELL_LOOPED)
        sensitivity(engine, id, &id, 1, &state->a);
    if (is_far_stiffer(engine, state->a, a_before))
        widen_switches(engine, id);
    if (engine->manifold)
        forget(&engine->manifold->by_state[id], engine->t);
    state->flags &= ~(uint32_t)CELL_STEADY;
}
