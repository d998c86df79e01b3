#include "qss/crossing.h"

#include "qss/agenda.h"
#include "qss/audience.h"
#include "qss/cell.h"
#include "qss/domain.h"
#include "qss/horizon.h"
#include "qss/manifold.h"
#include "qss/slides.h"
#include "qss/switches.h"

/* g's distance from one end of the interval, as a series: positive inside. */
typedef struct {
    double d[MAX_TERMS];
    int kept, terms;
    double end, outward; /* the end itself, and the direction in which g leaves there */
} Distance;

/* The first time up to `limit` at which the distance, less twice the dropped terms, could be 0. Over a span H the terms
 * above the third are bounded by a third-order one; the span shrinks until that bound stops being the obstacle. */
SPECIALIZED double earliest_crossing(const Distance *distance, double limit)
{
    double c[4], best = 0, span = limit;
#pragma GCC unroll 4
    for (int k = 0; k < 4; k++)
        c[k] = k >= distance->terms ? 0 : k < distance->kept ? distance->d[k] : -2 * fabs(distance->d[k]);
    if (distance->terms == 3)
        return quadratic_fall(c[0], c[1], c[2]);
    if (distance->terms <= 4)
        return cubic_fall(c);
    const double third = c[3];
    for (int round = 0; round < 8; round++) {
        double higher = 0;
        for (int k = distance->terms - 1; k > 3; k--)
            higher = (higher + 2 * fabs(distance->d[k])) * span;
        c[3] = third - higher;
        const double s = cubic_fall(c);
        if (s >= span)
            return round == 0 ? INFINITY : span;
        best = s;
        if (4 * s >= span || s == 0)
            break;
        span = sqrt(s * span);
    }
    return best;
}

/* The constant that g compares something with, or 0. */
static double threshold_of_g(const Engine *engine, int32_t id)
{
    const Expr g = switch_of(engine, id)->g;
    const Shape *shape = expr_shape(engine->model, g);
    const Node root = shape->nodes[shape->node_count - 1];
    if (root.op != OP_SUB)
        return 0;
    const Node side = shape->nodes[shape->nodes[root.a].op < OP_VARIABLE ? root.a : root.b];
    return side.op == OP_CONSTANT ? engine->constants[expr_row(engine->model, g)[shape->variable_slots + side.a]]
                                  : side.number;
}

static __attribute__((cold, noinline)) double rounding_of_g(Engine *engine, int32_t id, double end)
{
    return 2 * DBL_EPSILON * (fabs(end) + fabs(threshold_of_g(engine, id)) + change_of_g(engine, id, false));
}

/* g is at the end, but turns back before it is out by more than its own rounding, as sin(t) does at 1. Returns the time
 * until it is safely inside again, or else 0. */
static inline double time_past_touch(Engine *engine, int32_t id, const double d[3], double end)
{
    if (-d[1] > 1e-4 * d[2] * (engine->t - engine->run->settings->start))
        return 0;
    const double rounding = rounding_of_g(engine, id, end);
    return d[1] * d[1] / (4 * d[2]) - d[0] <= rounding ? greater(4 * sqrt(rounding / d[2]), 2 * engine_tick(engine))
                                                       : 0;
}

/* The change in the distance over a glance, or the sign of its first term that is not 0. */
SPECIALIZED double heading(const Distance *distance, double glance)
{
    const double change = polynomial_value(distance->d + 1, distance->terms - 2, glance);
    if (!RARELY(change == 0))
        return change * glance;
#pragma GCC unroll 3
    for (int k = 1; k < distance->terms; k++)
        if (distance->d[k] != 0)
            return copysign(DBL_MIN, distance->d[k]);
    return 0;
}

/* g stands still on the end of its interval, so equality decides. */
static __attribute__((noinline)) void rest_on_end(Engine *engine, int32_t id, double end)
{
    if (switch_position(engine->system, switch_of(engine, id), end) != engine->cells[id].x[0])
        watch_request(engine, id, end, false);
}

/* A jump has put g outside, but it is on its way back within a glance. Returns whether that counts. */
static inline bool is_brief_exit(Engine *engine, int32_t id, double excess, double inward, double end)
{
    if (excess > inward)
        return true;
    if (excess < inward * (16 / GLANCE) || excess < 8 * rounding_of_g(engine, id, end))
        return false;
    /* What a jump leaves of noise is far below a quantum. */
    const double quantum = watch_of(engine, id)->moved_at != engine->t ? change_of_g(engine, id, true) : 0;
    return (quantum > 0 && excess > quantum) || switch_is_plain(engine->system, switch_of(engine, id));
}

/* The time until g may pass this end, up to `limit`; or INFINITY, having asked for a new position if it does so now. */
SPECIALIZED double time_to_end(Engine *engine, int32_t id, Distance *distance, double g, double limit)
{
    Watch *watch = watch_of(engine, id);
    const double tick = engine_tick(engine), excess = -distance->d[0];
    const double inward = heading(distance, GLANCE * tick);
    const double past_touch =
        excess >= 0 && inward < 0 && !engine->jumped && distance->d[2] > 0
            ? time_past_touch(engine, id, (const double[3]){distance->d[0], distance->d[1], distance->d[2]},
                              distance->end)
            : 0;
    if (RARELY(past_touch > 0))
        return past_touch;
    /* A jump may magnify what the crossing left over, as in a diode's voltage. g still comes in before it turns. */
    if (RARELY(excess > watch->slack && inward < 0 && distance->d[1] > 0) && watch->moved_at == engine->t &&
        distance->d[2] < 0 && distance->d[1] * distance->d[1] > -4 * distance->d[2] * excess)
        watch->slack = 2 * excess;
    if (excess > watch->slack &&
        (inward <= 0 || (engine->jumped && is_brief_exit(engine, id, excess, inward, distance->end)))) {
        watch->slack = excess <= -inward || !engine->jumped ? lesser(2 * excess, -inward + watch->slack) : 0;
        watch_request(engine, id, g, excess <= -inward);
        return INFINITY;
    }
    if (inward == 0) {
        if (excess == 0 && watch->deadband == 0)
            rest_on_end(engine, id, distance->end);
        return INFINITY;
    }
    const double near = distance->d[0];
    distance->d[0] = watch->moved_at == engine->t && near <= watch->slack ? 0 : greater(near, 0);
    /* If it has just come in, that holds whatever rounding made of the low terms. */
    bool is_noise = inward > 0 && distance->d[0] <= inward;
#pragma GCC unroll 3
    for (int k = 1; k < distance->terms; k++) {
        is_noise = is_noise && distance->d[k] <= 0;
        if (RARELY(is_noise))
            distance->d[k] = 0;
    }
    const double s = earliest_crossing(distance, limit);
    if (s > 2 * tick)
        return s;
    if (inward > 0)
        return GLANCE * tick;
    watch->slack = 2 * fabs(near) + 4 * tick * fabs(distance->d[1]);
    watch_request(engine, id,
                  distance->end == 0 ? distance->outward * DBL_MIN
                                     : nextafter(distance->end, distance->outward * INFINITY),
                  true);
    return INFINITY;
}

/* How long the series of g can be trusted. */
static double series_horizon(const Engine *engine, int32_t id, const Expansion *g, double limit)
{
    const Kernel *kernel = engine->cells[id].kernel;
    if (kernel->polynomial || kernel->terms == engine->order + 1)
        return limit;
    if (is_at_edge(g))
        return domain_horizon(engine, id, limit);
    const double h = horizon_of_speeds(g->speed, limit);
    const double last = fabs(g->f[kernel->terms - 1]), before = fabs(g->f[kernel->terms - 2]);
    return 2 * h * last < before || h < limit ? h : horizon_of_silence(engine, id, h);
}

SPECIALIZED double time_to_side(Engine *engine, int32_t id, const Expansion *g, int kept, int terms, bool is_high,
                                double limit)
{
    const Interval interval = engine->cells[id].interval;
    Distance distance;
    distance.kept = kept;
    distance.terms = terms;
    distance.outward = is_high ? 1 : -1;
    distance.end = is_high ? interval.high : interval.low;
    distance.d[0] = distance.outward * (distance.end - g->f[0]) + watch_of(engine, id)->deadband;
#pragma GCC unroll 3
    for (int k = 1; k < terms; k++)
        distance.d[k] = -distance.outward * g->f[k];
    return time_to_end(engine, id, &distance, g->f[0], limit);
}

static inline void review_deadband(Engine *engine, int32_t id, double g)
{
    const Cell *cell = &engine->cells[id];
    if (cell->flags & CELL_HELD)
        deadband_review(engine, id, lesser(g - cell->interval.low, cell->interval.high - g));
}

static double time_to_look(Engine *engine, int32_t id, const Expansion *g, int kept, int terms)
{
    const Interval interval = engine->cells[id].interval;
    const double limit = engine_reach(engine, engine->cells[id].certain);
    const double h = series_horizon(engine, id, g, limit);
    double travel = 0;
    for (int k = terms - 1; k > 0; k--)
        travel = (travel + (k < kept ? 1 : 2) * fabs(g->f[k])) * h;
    review_deadband(engine, id, g->f[0]);
    double s = h < limit ? greater(h, 2 * engine_tick(engine)) : INFINITY;
    for (int side = 0; side < 2; side++)
        if ((side ? interval.high - g->f[0] : g->f[0] - interval.low) <= travel)
            s = lesser(s, time_to_side(engine, id, g, kept, terms, side, h));
    return s;
}

/* The same for the usual case: a relation on an affine g, which has one end and no horizon. */
SPECIALIZED double time_to_plain_look(Engine *engine, int32_t id, const Expansion *g, int terms, double *clearance)
{
    const Cell *cell = &engine->cells[id];
    const bool is_high = cell->interval.low < -DBL_MAX;
    const double limit = engine_reach(engine, cell->certain), outward = is_high ? 1 : -1;
    if (RARELY(cell->flags & CELL_HELD)) {
        review_deadband(engine, id, g->f[0]);
    } else {
        double rise = greater(outward * g->f[terms - 1], 0) * limit;
#pragma GCC unroll 2
        for (int k = terms - 2; k > 0; k--)
            rise = (rise + greater(outward * g->f[k], 0)) * limit;
        *clearance = outward * (is_high ? cell->interval.high : cell->interval.low) - (outward * g->f[0] + rise);
        if (*clearance > 0)
            return INFINITY;
    }
    const double s = time_to_side(engine, id, g, terms, terms, is_high, limit);
    return s <= limit ? s : INFINITY;
}

/* Whether g is affine, and stays well inside its interval until it is looked at again anyway. */
static inline bool is_clear(const Engine *engine, const Cell *cell, const Expansion *g, double *clearance)
{
    if ((cell->flags & (CELL_AFFINE | CELL_HELD)) != CELL_AFFINE)
        return false;
    const Interval sweep = cubic_sweep(g->f, engine_reach(engine, cell->certain));
    *clearance = lesser(g->f[0] + sweep.low - cell->interval.low, cell->interval.high - (g->f[0] + sweep.high));
    return (*clearance > 0) & !isnan(g->f[0] + g->f[1] + g->f[2] + g->f[3]);
}

static __attribute__((noinline)) void move_safe_range(const Engine *engine, int32_t id, const Expansion *g)
{
    Watch *watch = watch_of(engine, id);
    const Cell *state = &engine->cells[watch->state], *cell = &engine->cells[id];
    const double x = polynomial_value(state->x, 3, engine->t - state->tx), inverse = (1 - 1e-9) / g->partial;
    const double one = x + (cell->interval.low - g->f[0]) * inverse,
                 other = x + (cell->interval.high - g->f[0]) * inverse;
    const double rounding = 1e-12 * fabs(x);
    const bool usable = !isnan(one - other) && !(cell->flags & CELL_HELD);
    watch->range =
        usable ? (Interval){lesser(one, other) + rounding, greater(one, other) - rounding} : (Interval){0, 0};
    Interval safe = watch->range;
    for (int32_t k = state->readers + state->state_readers; k < state[1].readers; k++) {
        if (engine->readers[k] < engine->first_switch)
            continue;
        const Interval range = watch_of(engine, engine->readers[k])->range;
        safe = (Interval){greater(safe.low, range.low), lesser(safe.high, range.high)};
    }
    engine->safe_ranges[watch->state] = safe;
}

static __attribute__((noinline)) double time_to_any_look(Engine *engine, int32_t id, const Expansion *g,
                                                         double *clearance)
{
    const Cell *cell = &engine->cells[id];
    if (is_clear(engine, cell, g, clearance))
        return INFINITY;
    const int terms = cell->kernel->terms;
    if (RARELY(isnan(g->f[0]) || (!cell->kernel->polynomial && g->outside != 0)))
        domain_check_switch(engine, id);
    if (terms == engine->order + 1 && isfinite(g->f[0] + g->f[1] + g->f[2] + g->f[3]))
        return time_to_look(engine, id, g, 4, 4);
    if (isfinite(polynomial_value(g->f, terms - 1, 1)))
        return time_to_look(engine, id, g, engine->order + 1, terms);
    /* It may lie in a branch that is not selected. */
    return greater(horizon_bound(engine, domain_horizon(engine, id, engine->stop - engine->t)), engine->span * 0x1p-16);
}

/* For a switch in an audience. If this is 0, it is near, and is predicted like any other. */
static __attribute__((noinline)) double time_afar(Engine *engine, int32_t id, const Expansion *g)
{
    const double s = audience_time_afar(engine, id, g, engine_reach(engine, engine->cells[id].certain));
    if (s == 0)
        audience_draw_near(engine, id);
    return s;
}

/* `terms` are those of an affine g, and 3 at the least. `is_first` says that the switch heads the queue. */
SPECIALIZED void predict(Engine *engine, int32_t id, int terms, bool is_first)
{
    Cell *cell = &engine->cells[id];
    cell->flags &= ~(uint32_t)CELL_STALE;
    if (RARELY(cell->flags & CELL_SLIDES)) {
        if (cell->flags & CELL_LISTENS)
            audience_draw_near(engine, id);
        slides_look_again(engine, id);
        return;
    }
    Expansion g;
    g.f[2] = g.f[3] = 0;
    cell_expand(engine, cell, cell->kernel, engine->t, &g);
    double clearance = 0;
    const bool is_plain = cell->flags & CELL_AFFINE &&
                          (cell->interval.low < -DBL_MAX || cell->interval.high > DBL_MAX) &&
                          isfinite(terms == 4 ? g.f[0] + g.f[1] + g.f[2] + g.f[3] : g.f[0] + g.f[1] + g.f[2]);
    double s = RARELY(cell->flags & CELL_LISTENS) ? time_afar(engine, id, &g) : 0;
    if (s == 0)
        s = RARELY(!is_plain) ? time_to_any_look(engine, id, &g, &clearance)
                              : time_to_plain_look(engine, id, &g, terms, &clearance);
    double due = engine->t + s;
    if (engine->manifold)
        watch_of(engine, id)->clearance = clearance;
    if (cell->flags & CELL_JUDGED)
        due = lesser(due, manifold_review(engine, id));
    if (due < INFINITY || cell->flags & CELL_BOOKED) {
        if (is_first) {
            queue_put(engine->queue, id, due);
            queue_restore(engine->queue, &id, 1);
        } else {
            queue_set(engine->queue, id, due);
        }
        cell->flags = (cell->flags & ~(uint32_t)CELL_BOOKED) | (due < INFINITY ? CELL_BOOKED : 0);
    }
    if ((cell->flags & (CELL_RANGED | CELL_RANGE_KNOWN)) == CELL_RANGED)
        move_safe_range(engine, id, &g);
    cell->flags |= CELL_RANGE_KNOWN;
}

void watch_predict_stale(Engine *engine)
{
    Indices *stale = &engine->agenda->switches;
    while (stale->count && !engine->agenda->states.count && !engine->failed)
        if (engine->order == 3)
            predict(engine, stale->at[--stale->count], 4, false);
        else
            predict(engine, stale->at[--stale->count], 3, false);
}

static void refresh_twins(Engine *engine, int32_t reader)
{
    const Span operands = cell_operands(engine, reader);
    for (int32_t k = 0; k < operands.count; k++) {
        int32_t id = engine->rows[operands.first + k];
        if (!cell_is_computed(engine, id) || !cell_node(engine, id)->curved)
            continue;
        id = cell_node(engine, id)->kind == NODE_MEMBER ? cell_node(engine, id)->target : id;
        if (engine->cells[id].flags & CELL_STALE || engine->cells[id].tx == engine->t)
            continue;
        mark_stale(engine, id);
        PUSH(engine->arena, engine->trail, id);
    }
}

void watch_due(Engine *engine, int32_t id)
{
    /* A crossing is polished on fresh series of all that it reads. */
    engine->trail.count = 0;
    if (engine->cells[id].flags & CELL_SLIDES) {
        mark_slide(engine, id);
        return;
    }
    if (!watch_of(engine, id)->reads_twins) {
        engine->cells[id].certain = INFINITY;
        if (engine->order == 3)
            predict(engine, id, 4, true);
        else
            predict(engine, id, 3, true);
        return;
    }
    refresh_twins(engine, id);
    for (int32_t k = 0; k < engine->trail.count; k++)
        refresh_twins(engine, engine->trail.at[k]);
    mark_stale(engine, id);
}
