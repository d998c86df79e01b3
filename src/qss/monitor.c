#include "qss/monitor.h"

#include "base/map.h"
#include "qss/agenda.h"
#include "qss/cell.h"
#include "qss/domain.h"
#include "qss/noise.h"
#include "qss/sensitivity.h"

enum {
    LEAST_STIFF_SAMPLES = 8,
    TRACKERS = 8,
    TRACKER_LEGS = 5,
    LEG_STEPS = 48,
    /* A tracker is wasted if its 240 steps did what this many could have; noise of a quantum alone accounts for 5
     * to 10.
     */
    WASTED_STEPS = 20,
    /* A stiff state gets a short tracker first. */
    SHORT_LEG_STEPS = 6,
    SHORT_WASTED_STEPS = 9,
    DENSE_EVALUATIONS = 48, /* a step */
    /* Time stepping costs about this many QSS steps a state to start again after an event, and to finish a run. */
    RESTART_COST = 30,
    RUN_COST = 1000
};

/* Follows one busy state for a while, to compare its steps with the fewest that its path needs. */
typedef struct {
    int32_t state, steps, leg_steps;
    double t[TRACKER_LEGS + 1], x[TRACKER_LEGS + 1];
} Tracker;

struct Monitor {
    int64_t samples, stiff_samples;
    bool warned;
    Tracker trackers[TRACKERS];
    int tracker_count, finished, wasted;
    double round_t; /* when this round of trackers began */
    int64_t round_steps, round_evaluations, round_events;
    /* By state: how far it has been below and above its start. A large model touches few of them. */
    Interval *travels;
    double *starts; /* NULL if they are the model's own */
};

void monitor_trace(Engine *engine, const Cell *state)
{
    Observer *observer = engine->run->observer;
    if (!engine->failed && !observer->step(observer, engine->t, state->variable, state->x[0], state->q[0]))
        engine_fail(engine);
}

void monitor_start(Engine *engine)
{
    const Settings *settings = engine->run->settings;
    engine->monitor->round_t = engine->t;
    for (int32_t k = 0; settings->rows == ROWS_TRACE && k < settings->column_count; k++) {
        const int32_t id = engine->cell_of[system_integrated(engine->run->system, settings->columns[k])];
        if (id == NONE || id >= engine->first_node || engine->cells[id].flags & CELL_TRACED)
            continue;
        engine->cells[id].flags |= CELL_TRACED | CELL_OBSERVED;
        monitor_trace(engine, &engine->cells[id]);
    }
}

void monitor_new(Engine *engine)
{
    Monitor *monitor = engine->monitor = NEW(engine->arena, Monitor, 1);
    monitor->travels = NEW(engine->arena, Interval, engine->first_node);
    noise_new(engine);
    monitor->starts = engine->system->initial ? NEW(engine->arena, double, engine->first_node) : NULL;
    for (int32_t id = 0; monitor->starts && id < engine->first_node; id++)
        monitor->starts[id] = engine->cells[id].x[0];
}

/* The width of all that a state has been, x included. */
static double travel(const Engine *engine, int32_t id, double x)
{
    const Monitor *monitor = engine->monitor;
    const double start =
        monitor->starts ? monitor->starts[id] : engine->model->variables.at[engine->cells[id].variable].start;
    Interval *seen = &monitor->travels[id];
    if (fabs(x - start) > 1e-12 * fabs(start))
        *seen = (Interval){lesser(seen->low, x - start), greater(seen->high, x - start)};
    return seen->high - seen->low;
}

void monitor_motion(Engine *engine, const Cell *state)
{
    if (travel(engine, cell_id(engine, state), state->x[0]) >= 10 * state->quantum)
        engine->groups[state->group].moved = true;
}

/* The integral of abs(x^(n) / (n! D))^(1/n), with x^(n)/n! from divided differences. */
static double fewest_steps(const Tracker *tracker, int order, double quantum)
{
    double differences[TRACKER_LEGS + 1], total = 0;
    memcpy(differences, tracker->x, sizeof differences);
    for (int level = 1; level <= order; level++)
        for (int k = 0; k + level <= TRACKER_LEGS; k++)
            differences[k] = (differences[k + 1] - differences[k]) / (tracker->t[k + level] - tracker->t[k]);
    for (int k = 0; k + order <= TRACKER_LEGS; k++)
        total += pow(fabs(differences[k]) / quantum, 1.0 / order) * (tracker->t[k + order] - tracker->t[k]) / order;
    return total * TRACKER_LEGS / (TRACKER_LEGS + 1 - order);
}

static void tracker_release(const Engine *engine, Tracker *tracker)
{
    if (tracker->state != NONE && !(engine->cells[tracker->state].flags & CELL_TRACED))
        engine->cells[tracker->state].flags &= ~(uint32_t)CELL_OBSERVED;
    tracker->state = NONE;
}

/* A state that forgets its past within the span follows its operands, and so their steps, magnified. */
static double noise(Engine *engine, int32_t id, double span)
{
    const Cell *state = &engine->cells[id];
    const double quantum = state_own_quantum(engine, state);
    if (!(-state->a * span > 3))
        return quantum;
    const Span operands = cell_operands(engine, id);
    double total = 0;
    cell_gradient(engine, id);
    for (int32_t k = 0; k < operands.count; k++)
        total += fabs(engine->gradient[k]) * engine->cells[engine->rows[operands.first + k]].quantum;
    /* The path itself may be that small, so only noise far above the quantum counts. */
    return greater(total / -state->a / 4, quantum);
}

static void tracker_end(Engine *engine, Tracker *tracker, const Cell *state)
{
    const double fewest =
        fewest_steps(tracker, engine->order, noise(engine, tracker->state, tracker->t[TRACKER_LEGS] - tracker->t[0]));
    const bool stiff = -state->a * (tracker->t[TRACKER_LEGS] - tracker->t[0]) > 0.1 * tracker->steps;
    if (tracker->leg_steps == SHORT_LEG_STEPS && !(stiff && fewest < SHORT_WASTED_STEPS)) {
        *tracker = (Tracker){.state = tracker->state, .leg_steps = LEG_STEPS};
        return;
    }
    engine->monitor->finished++;
    engine->monitor->wasted += fewest < WASTED_STEPS;
    tracker_release(engine, tracker);
}

void monitor_step(Engine *engine, Cell *state)
{
    Monitor *monitor = engine->monitor;
    if (state->flags & CELL_TRACED)
        monitor_trace(engine, state);
    for (int k = 0; k < monitor->tracker_count; k++) {
        Tracker *tracker = &monitor->trackers[k];
        if (tracker->state != cell_id(engine, state) || tracker->steps++ % tracker->leg_steps)
            continue;
        const int leg = tracker->steps / tracker->leg_steps;
        tracker->t[leg] = engine->t;
        tracker->x[leg] = state->x[0];
        if (leg == TRACKER_LEGS)
            tracker_end(engine, tracker, state);
    }
}

/* Whether steps have been so dear that each might as well have moved the whole model. */
static bool is_dense(const Engine *engine)
{
    const int64_t evaluations = engine->evaluations - engine->monitor->round_evaluations;
    return evaluations >
           DENSE_EVALUATIONS * (engine->steps - engine->monitor->round_steps + 4 * (engine->first_node + 100));
}

/* Ends a round of trackers: whether most steps are wasted, with so many to come that starting again pays. */
static bool round_verdict(Engine *engine)
{
    Monitor *monitor = engine->monitor;
    const bool dense = is_dense(engine);
    const double states = engine->first_node;
    const double steps =
        (double)(dense ? (engine->evaluations - monitor->round_evaluations) / 2 : engine->steps - monitor->round_steps);
    const double events = (double)(engine->run->stats->events - monitor->round_events);
    const double to_come = steps * (engine->stop - engine->t) / (engine->t - monitor->round_t);
    const bool wrong_tool = (dense || 4 * monitor->wasted >= 3 * TRACKERS) &&
                            events * RESTART_COST * (states + 10) < steps &&
                            to_come > RUN_COST * (states + 100) + engine->run->handover_cost;
    for (int k = 0; k < monitor->tracker_count; k++)
        tracker_release(engine, &monitor->trackers[k]);
    monitor->tracker_count = monitor->finished = monitor->wasted = 0;
    monitor->round_t = engine->t;
    monitor->round_steps = engine->steps;
    monitor->round_evaluations = engine->evaluations;
    monitor->round_events = engine->run->stats->events;
    return wrong_tool;
}

static bool sample_waste(Engine *engine, int32_t id)
{
    Monitor *monitor = engine->monitor;
    const int64_t patience = INT64_C(4) * TRACKER_LEGS * LEG_STEPS * (engine->first_node + TRACKERS);
    if (monitor->finished == TRACKERS || (is_dense(engine) && engine->steps > monitor->round_steps) ||
        4 * monitor->wasted >= 3 * TRACKERS || engine->steps - monitor->round_steps > patience)
        return round_verdict(engine);
    if (monitor->tracker_count == TRACKERS)
        return false;
    for (int k = 0; k < monitor->tracker_count; k++)
        if (monitor->trackers[k].state == id)
            return false;
    monitor->trackers[monitor->tracker_count++] = (Tracker){.state = id, .leg_steps = SHORT_LEG_STEPS};
    engine->cells[id].flags |= CELL_OBSERVED;
    return false;
}

/* An explicit step as long as the state's own time constant is held back by stability, not accuracy. */
static void sample_stiffness(Engine *engine, int32_t id, double due)
{
    Monitor *monitor = engine->monitor;
    const Cell *state = &engine->cells[id];
    double a;
    sensitivity(engine, id, &id, 1, &a);
    const bool stiff = -a * (due - state->tq) > 0.4;
    monitor->samples++;
    monitor->stiff_samples += stiff;
    if (!stiff || monitor->stiff_samples < LEAST_STIFF_SAMPLES || 2 * monitor->stiff_samples <= monitor->samples)
        return;
    monitor->warned = true;
    report_warning(engine->run->report, cell_position(engine, id),
                   "'%s' wastes most of the steps on stiff oscillation, as seen by t = %.10g; try --method liqss%d",
                   cell_name(engine, id), engine->t, engine->order);
}

/* Whether time stepping, which starts again at each event, would cost no more than ten times as much, or little at all.
 */
static bool is_bearable(const Engine *engine)
{
    const double restarts = (double)engine->run->stats->events * RESTART_COST * (engine->first_node + 10);
    const double run = engine->span / (engine->t - engine->run->settings->start) * (double)engine->steps;
    return restarts < 10 * (double)engine->steps + 1e6 && engine->run->handover_cost < 10 * run;
}

bool monitor_sample(Engine *engine)
{
    const Entry next = queue_first(engine->queue);
    const int32_t id = (int32_t)next.owner;
    if (id >= engine->first_node || engine->cells[id].flags & CELL_HORIZON || entry_time(next) > engine->stop)
        return false;
    domain_check_pole(engine, id);
    const bool is_shaken = noise_sample(engine, id);
    if (engine->rule == RULE_EXPLICIT && !engine->monitor->warned && engine->monitor->samples * 256 <= engine->steps)
        sample_stiffness(engine, id, entry_time(next));
    return engine->run->can_hand_over && (sample_waste(engine, id) || (is_shaken && is_bearable(engine)));
}

/* The states of one array, which in Modelica may be spread over an array of components. */
typedef struct {
    int32_t variable;
    double motion, quantum;
    bool moved;
} Kindred;

typedef VECTOR(Kindred) Kindreds;

/* "C[1].v" and "C[2].v" are of one kindred. */
static Kindred *kindred_of(Engine *engine, Map *names, Kindreds *kindreds, int32_t variable)
{
    const char *name = model_declaration(engine->model, variable)->name;
    char *key = arena_copy(engine->arena, name, strlen(name));
    size_t length = 0;
    for (int depth = 0; *name; name++) {
        depth += (*name == '[') - (*name == ']');
        if (depth == 0)
            key[length++] = *name;
    }
    int32_t *index = map_slot(names, engine->arena, key, length);
    if (*index == NONE) {
        *index = kindreds->count;
        PUSH(engine->arena, *kindreds, (Kindred){.variable = variable});
    }
    return &kindreds->at[*index];
}

/* The states of one declaration, from `first` on. Returns the state after them. */
static int32_t note_motion(Engine *engine, int32_t first, Kindred *kindred)
{
    const Declaration *declaration = model_declaration(engine->model, engine->cells[first].variable);
    int32_t id = first;
    for (; id < engine->first_node && model_declaration(engine->model, engine->cells[id].variable) == declaration;
         id++) {
        const Cell *state = &engine->cells[id];
        kindred->moved |= engine->groups[state->group].moved;
        const double change =
            kindred->moved ? 0 : travel(engine, id, polynomial_value(state->x, engine->order, engine->t - state->tx));
        kindred->moved |= change >= 10 * state->quantum;
        if (change > kindred->motion)
            *kindred = (Kindred){engine->cells[first].variable, change, state->quantum, kindred->moved};
    }
    return id;
}

static void check_states(Engine *engine)
{
    Map names = {0};
    Kindreds kindreds = {0};
    for (int32_t id = 0; id < engine->first_node;)
        id = note_motion(engine, id, kindred_of(engine, &names, &kindreds, engine->cells[id].variable));
    for (int32_t k = 0; k < kindreds.count; k++) {
        const Kindred *kindred = &kindreds.at[k];
        if (!kindred->moved && kindred->motion > 0 && !model_declaration(engine->model, kindred->variable)->hidden)
            run_warn_coarse(engine->run, kindred->variable, kindred->motion, kindred->quantum);
    }
}

void monitor_finish(Engine *engine)
{
    check_states(engine);
    noise_finish(engine);
    noise_check_releases(engine);
    const Declaration *last = NULL;
    for (int32_t id = engine->first_node; id < engine->first_twin; id++) {
        const Computed *node = cell_node(engine, id);
        const Cell *cell = &engine->cells[id];
        if (node->kind != NODE_INPUT || !node->curved || cell->readers == cell[1].readers)
            continue;
        const double end = polynomial_value(cell->x, engine->order - 1, engine->t - cell->tx);
        const double motion = greater(node->most, end) - lesser(node->least, end);
        if (motion > 0 && motion < 10 * cell->quantum && model_declaration(engine->model, cell->variable) != last) {
            last = model_declaration(engine->model, cell->variable);
            run_warn_coarse(engine->run, cell->variable, motion, cell->quantum);
        }
    }
}
