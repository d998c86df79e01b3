#include "qss/proxy.h"

#include "qss/margin.h"
#include "qss/noise.h"

/* Two states with the stiffness between them may never rest, and leap over each other instead. So a state that does
 * not rest is sampled, at least so many time constants apart. If three samples lie in a line, within so many quanta,
 * that line stands proxy. */
static const double SAMPLE_LENGTH = 8, LINE_QUANTA = 4;

typedef struct {
    const int32_t *at;
    int32_t count;
} Switches;

static void forget(Rest *rest, double t)
{
    *rest = (Rest){.began = INFINITY, .jumped_at = t, .t = NAN, .mean = NAN};
}

static Rests *rests_of(Engine *engine)
{
    if (!engine->rests) {
        engine->rests = NEW(engine->arena, Rests, 1);
        engine->rests->proxies = NEW(engine->arena, Proxy, engine->system->switches.count);
        engine->rests->by_state = NEW(engine->arena, Rest, engine->first_node);
        for (int32_t id = 0; id < engine->first_node; id++)
            forget(&engine->rests->by_state[id], engine->t);
    }
    return engine->rests;
}

static void reach(Engine *engine, int32_t id)
{
    if (id < engine->first_twin || engine->cells[id].flags & CELL_VISITED)
        return;
    engine->cells[id].flags |= CELL_VISITED;
    PUSH(engine->arena, engine->rests->reached, id);
}

static void reach_readers(Engine *engine, int32_t id)
{
    const Computed *twin = id < engine->first_node ? NULL : cell_node(engine, id);
    if (twin && twin->kind == NODE_TERM)
        reach(engine, twin->target);
    /* A mean that has not told its many readers of this step has not felt it. */
    if (twin && twin->quantized && engine->cells[id].tq != engine->t)
        return;
    const int32_t end = id + (twin && twin->kind == NODE_BLOCK ? twin->size : 1);
    for (int32_t at = engine->cells[id].readers; at < engine->cells[end].readers; at++)
        reach(engine, engine->readers[at]);
}

/* The switches that read a state, however indirectly. */
static Switches find_switches(Engine *engine, int32_t state)
{
    Indices *reached = &engine->rests->reached;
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

static void end_rest(Engine *engine, int32_t state)
{
    if (!(engine->cells[state].flags & CELL_PROXY))
        return;
    engine->cells[state].flags &= ~(uint32_t)CELL_PROXY;
    const Switches switches = find_switches(engine, state);
    for (int32_t k = 0; k < switches.count; k++)
        proxy_dismiss(engine, switches.at[k], state);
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
    return !(rest_length(engine, state, due) > LEAST_REST);
}

static bool is_far_inside_fence(const Engine *engine, int32_t id, double span)
{
    const Cell *state = &engine->cells[id];
    if ((state->flags & (CELL_FENCED | CELL_PROXY)) != CELL_FENCED)
        return false;
    const Interval fence = engine->fences[id], sweep = cubic_sweep(state->x, span);
    const double reach = (MARGIN_BLURS + 1) * state->quantum;
    return state->x[0] + sweep.low - reach > fence.low && state->x[0] + sweep.high + reach < fence.high;
}

static void consider_all(Engine *engine, int32_t id, double span)
{
    engine->cells[id].flags &= ~(uint32_t)CELL_PROXY;
    const Switches switches = find_switches(engine, id);
    for (int32_t k = 0; k < switches.count; k++)
        proxy_consider(engine, switches.at[k], id, span);
}

void rest_begin(Engine *engine, int32_t id)
{
    Cell *state = &engine->cells[id];
    const double due = queue_time(engine->queue, id), span = lesser(due, engine->stop) - engine->t;
    const bool rests = rest_length(engine, state, due) > LEAST_REST && !partner_races(engine, id);
    /* One that BQSS holds still does not step when its operands move, so it is looked at whenever they do. */
    if (!rests || engine->rule == RULE_BACKWARD)
        state->flags &= ~(uint32_t)CELL_RESTED;
    if (!rests || is_far_inside_fence(engine, id, span))
        return;
    Rest *rest = &rests_of(engine)->by_state[id];
    const double level = state->q[0] - state_rate(engine, state, state->x[1]) / state->a,
                 elapsed = engine->t - rest->began;
    if (elapsed != 0) {
        rest->slope = elapsed > 0 ? (level - rest->level) / elapsed : 0;
        rest->length = greater(elapsed, rest->length / 2);
        rest->began = engine->t;
        rest->level = level;
    }
    rest->is_mean = false;
    consider_all(engine, id, span);
}

/* Whether the state has kept to a straight line since the sample before the last. */
static bool sample_path(Rest *rest, const Cell *state)
{
    const double elapsed = state->tx - rest->t, before = rest->mean;
    rest->mean = (state->x[0] - rest->x) / elapsed;
    rest->t = state->tx;
    rest->x = state->x[0];
    return fabs(rest->mean - before) * elapsed < LINE_QUANTA * state->quantum;
}

void rest_after_step(Engine *engine, int32_t id)
{
    const Cell *state = &engine->cells[id];
    Rest *rest = &rests_of(engine)->by_state[id];
    const double elapsed = engine->t - rest->t;
    const bool is_sample = !(-state->a * elapsed < SAMPLE_LENGTH);
    if (is_sample && sample_path(rest, state)) {
        rest->is_mean = true;
        rest->slope = rest->mean;
        consider_all(engine, id, lesser(elapsed, 100 / -state->a));
    } else if (is_sample || !rest->is_mean) {
        end_rest(engine, id);
    }
    if (engine->stale)
        propagate(engine);
}

static bool is_far_stiffer(const Engine *engine, double a, double other)
{
    return -a > 100 * fabs(other) && -a * engine->span > 1e3;
}

/* A switch that has just made a state stiff is blurred before that can come to rest. One that has ended its stiffness
 * leaves it wherever the blur had put it. */
static void visit_movers(Engine *engine, int32_t state, bool is_stiff)
{
    rests_of(engine);
    const Switches switches = find_switches(engine, state);
    for (int32_t k = 0; k < switches.count; k++) {
        if (watch_of(engine, switches.at[k])->moved_at != engine->t)
            continue;
        if (is_stiff)
            margin_lapse(engine, switches.at[k], DBL_MIN);
        else
            noise_release(engine, state, switches.at[k]);
    }
}

void rest_after_jump(Engine *engine, int32_t id, double a_before)
{
    Cell *state = &engine->cells[id];
    end_rest(engine, id);
    if (state->flags & CELL_LOOPED)
        sensitivity(engine, id, &id, 1, &state->a);
    if (is_far_stiffer(engine, state->a, a_before))
        visit_movers(engine, id, true);
    else if (is_far_stiffer(engine, a_before, state->a) && noise_wants_release(engine))
        visit_movers(engine, id, false);
    if (engine->rests)
        forget(&engine->rests->by_state[id], engine->t);
    state->flags &= ~(uint32_t)CELL_RESTED;
}
