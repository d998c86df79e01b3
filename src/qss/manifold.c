#include "qss/manifold.h"

#include "qss/agenda.h"
#include "qss/cell.h"
#include "qss/sensitivity.h"
#include "qss/switches.h"

/* g from q, and how far the quanta and the rounding of its operands may put it off. */
typedef struct {
    Expansion series;
    double uncertainty, rounding;
    double partial; /* dg/dx of the state */
} Estimate;

static Judge *judge_of(const Engine *engine, int32_t id)
{
    return &engine->manifold->judges[id - engine->first_switch];
}

void manifold_dismiss(Engine *engine, int32_t id, int32_t state)
{
    if (engine->cells[id].flags & CELL_JUDGED && judge_of(engine, id)->state == state)
        deadband_lapse(engine, id, judge_of(engine, id)->reach);
}

static void read_g(Engine *engine, int32_t id, int32_t state, Estimate *g)
{
    const Judge *judge = judge_of(engine, id);
    g->series.f[1] = g->series.f[2] = g->series.f[3] = g->uncertainty = g->rounding = g->partial = 0;
    judge->kernel->function(judge->kernel, (const double *)engine->cells, judge->row, engine->constants, engine->t,
                            &g->series, engine->gradient);
    for (int32_t k = 0; k < judge->kernel->variable_slots; k++) {
        const Cell *operand = &engine->cells[judge->row[k]];
        if (operand->quantum == 0)
            continue;
        g->uncertainty += fabs(engine->gradient[k]) * operand->quantum;
        g->rounding += fabs(engine->gradient[k]) * (fabs(operand->q[0]) + operand->quantum) * (4 * DBL_EPSILON);
        g->partial = judge->row[k] == state ? engine->gradient[k] : g->partial;
    }
    g->uncertainty *= watch_cancellation(engine, id);
}

/* The slope of a state's path at t, and its change. Under x' = a q + u(t), and with p = x - q, the slope is
 * q' - p''/a - p'''/a^2. */
static void path_slope(const Engine *engine, int32_t id, double t, double slope[3])
{
    const Cell *state = &engine->cells[id];
    const Path *path = &engine->manifold->by_state[id];
    slope[0] = path->slope;
    slope[1] = slope[2] = 0;
    if (path->is_mean || engine->order == 1)
        return;
    const double third = engine->order == 3 ? 6 * state->x[3] / state->a : 0;
    const double second = 2 * (state->x[2] - state->q[2]) / state->a + third * (t - state->tx);
    slope[0] = state->q[1] + 2 * state->q[2] * (t - state->tq) - second - third / state->a;
    slope[1] = 2 * state->q[2] - third;
}

/* q lies off the path by what drives x across its band. This takes that out of g. */
static void put_on_path(Engine *engine, int32_t id, int32_t state, Estimate *g)
{
    const Cell *cell = &engine->cells[state];
    if (watch_of(engine, id)->reads_twins)
        g->partial = sensitivity_of_row(engine, state, judge_of(engine, id)->kernel, judge_of(engine, id)->row);
    double slope[3], x[4], *f = g->series.f;
    path_slope(engine, state, engine->t, slope);
    polynomial_shift(cell->x, engine->order, engine->t - cell->tx, x);
    x[1] = state_rate(engine, cell, x[1]);
    for (int k = 0; k < engine->order; k++)
        f[k] += g->partial / cell->a * (slope[k] - (k + 1) * x[k + 1]);
    if (engine->manifold->by_state[state].is_mean)
        f[1] = f[2] = 0;
}

/* x is a good judge of a g that stays clear of the uncertainty, or passes through it within a time constant. */
static bool is_uncertain(const Estimate *g, Interval interval, double a, double span)
{
    const double *f = g->series.f;
    const Interval sweep = cubic_sweep(f, span),
                   clear = interval_widened(interval, -DEADBAND_UNCERTAINTIES * g->uncertainty);
    return (f[0] + sweep.low < clear.low || f[0] + sweep.high > clear.high) && fabs(f[1]) < -a * g->uncertainty &&
           clear.low < clear.high;
}

/* How long g has until it passes one end. If it is out already that is 0, unless it is back within `patience`. */
static double time_to_pass(const double distance[4], double patience)
{
    if (distance[0] >= 0)
        return distance[0] == INFINITY ? INFINITY : cubic_fall(distance);
    const double returns = cubic_fall((const double[4]){-distance[0], -distance[1], -distance[2], -distance[3]});
    return returns < patience ? 2 * returns : 0;
}

/* Asks for a new position, or returns when to look again. */
static double judge(Engine *engine, int32_t id, const double *g, Interval interval, double patience)
{
    const double falls = time_to_pass((const double[4]){g[0] - interval.low, g[1], g[2], g[3]}, patience);
    const double rises = time_to_pass((const double[4]){interval.high - g[0], -g[1], -g[2], -g[3]}, patience);
    if (lesser(falls, rises) > 0)
        return engine->t + (1 + 1e-6) * lesser(falls, rises) + 4 * engine_tick(engine);
    watch_request(engine, id,
                  falls == 0 ? lesser(g[0], nextafter(interval.low, -INFINITY))
                             : greater(g[0], nextafter(interval.high, INFINITY)),
                  true);
    return INFINITY;
}

static double time_to_judge(Engine *engine, int32_t id, int32_t state, const Estimate *g, Interval interval,
                            double span)
{
    const Cell *cell = &engine->cells[state];
    const Path *path = &engine->manifold->by_state[state];
    const double moved_at = watch_of(engine, id)->moved_at, settling = LEAST_STEADY / -cell->a,
                 length = -cell->a * span;
    if (moved_at == engine->t)
        return engine->t + greater(settling, 8 * engine_tick(engine));
    /* In a pair, the slope of one q is the other's error. */
    const double doubt = cell->flags & CELL_MUTUAL && !path->is_mean ? 3 * g->uncertainty / (length * length) : 0;
    /* q is jagged, and may fall back just after a crossing. A switch that has moved the state cannot wait that out. */
    const double patience = greater(path->jumped_at < moved_at ? path->length : 0, settling);
    const double due = judge(engine, id, g->series.f, interval_widened(interval, doubt + g->rounding), patience);
    return path->is_mean ? engine->t + 4 * span : due;
}

static void equip(Engine *engine, int32_t id, Judge *judge)
{
    judge->kernel = switch_kernel_on_q(engine, id);
    judge->row = switch_row_on_q(engine, id);
    judge->gain = switch_is_plain(engine->system, switch_of(engine, id)) ? 0 : INFINITY;
    cell_gradient(engine, id);
    for (int32_t k = 0; k < judge->kernel->variable_slots; k++)
        judge->gain = greater(fabs(engine->gradient[k]), judge->gain);
}

/* The cheap case. g from q is within two uncertainties of g from x. */
static bool is_far_inside(const Engine *engine, int32_t id, const Judge *judge)
{
    double quanta = 0;
    for (int32_t k = 0; k < judge->kernel->variable_slots; k++)
        quanta += engine->cells[judge->row[k]].quantum;
    return !(engine->cells[id].flags & (CELL_JUDGED | CELL_RANGED)) &&
           watch_of(engine, id)->clearance > (DEADBAND_UNCERTAINTIES + 2) * judge->gain * quanta;
}

void manifold_consider(Engine *engine, int32_t id, int32_t state, double span)
{
    Judge *judge = judge_of(engine, id);
    if (!judge->kernel)
        equip(engine, id, judge);
    if (engine->cells[id].flags & CELL_SLIDES || is_far_inside(engine, id, judge))
        return;
    const Interval interval = watch_interval(engine, id);
    Estimate g;
    read_g(engine, id, state, &g);
    put_on_path(engine, id, state, &g);
    if (!is_uncertain(&g, interval, engine->cells[state].a, span)) {
        manifold_dismiss(engine, id, state);
        return;
    }
    if (!judge->is_listed)
        PUSH(engine->arena, engine->manifold->listed, id);
    const double due = time_to_judge(engine, id, state, &g, interval, span);
    *judge = (Judge){judge->kernel, judge->row, state,      true, DEADBAND_UNCERTAINTIES * g.uncertainty,
                     engine->t,     due,        judge->gain};
    engine->cells[state].flags |= CELL_JUDGES;
    engine->manifold->by_state[state].shift = judge->reach / fabs(g.partial);
    deadband_widen(engine, id, interval_widened(interval, judge->reach));
}

double manifold_review(Engine *engine, int32_t id)
{
    Judge *judge = judge_of(engine, id);
    if (judge->due > engine->t && (!engine->jumped || judge->made == engine->t))
        return judge->due;
    /* If the state no longer rests, the switch is judged when it steps or rests again. */
    Cell *state = &engine->cells[judge->state];
    state->flags &= ~(uint32_t)CELL_STEADY;
    steady_notice(engine, state, queue_time(engine->queue, judge->state));
    return judge->due = INFINITY;
}

/* Moves a state's x onto its path, unless that is more than `most` away. */
static void correct(Engine *engine, int32_t id, double most)
{
    Point *point = engine->run->point;
    Cell *state = &engine->cells[id];
    if (state->flags & CELL_VISITED)
        return;
    double slope[3];
    path_slope(engine, id, point->t, slope);
    const double shift = (slope[0] - point_evaluate(point, cell_expr(engine, id))) / state->a;
    PUSH(engine->arena, engine->manifold->corrections, (Correction){id, state->x[0]});
    state->x[0] += fabs(shift) <= most ? shift : 0;
    state->flags |= CELL_VISITED;
    point_move(point, point->t);
}

/* A judge follows its operands, so those that are steady themselves go first. Of a pair that read each other only one
 * is moved, since the second would undo the first. */
static void correct_judge(Engine *engine, int32_t id)
{
    const Span operands = cell_operands(engine, id);
    for (int32_t k = 0; k < operands.count; k++) {
        const int32_t read = engine->rows[operands.first + k];
        const Cell *operand = &engine->cells[read];
        if (read < engine->first_node && read != id && !(operand->flags & CELL_MUTUAL) &&
            steady_length(engine, operand, queue_time(engine->queue, read)) - operand->a * (engine->t - operand->tq) >
                LEAST_STEADY)
            correct(engine, read, DEADBAND_UNCERTAINTIES * operand->quantum);
    }
    correct(engine, id, engine->manifold->by_state[id].shift);
}

static void correct_all(Engine *engine)
{
    Indices *listed = &engine->manifold->listed;
    int32_t kept = 0;
    for (int32_t k = 0; k < listed->count; k++) {
        Judge *judge = judge_of(engine, listed->at[k]);
        judge->is_listed = engine->cells[listed->at[k]].flags & CELL_JUDGED;
        if (judge->is_listed) {
            listed->at[kept++] = listed->at[k];
            correct_judge(engine, judge->state);
        }
    }
    listed->count = kept;
}

void manifold_frame_row(Engine *engine, bool begins)
{
    Manifold *manifold = engine->manifold;
    if (manifold && begins)
        correct_all(engine);
    for (; manifold && !begins && manifold->corrections.count; manifold->corrections.count--) {
        const Correction correction = manifold->corrections.at[manifold->corrections.count - 1];
        engine->cells[correction.state].x[0] = correction.x;
        engine->cells[correction.state].flags &= ~(uint32_t)CELL_VISITED;
    }
}
