#include "qss/audience.h"

#include "numeric/cubic.h"
#include "qss/agenda.h"
#include "qss/switches.h"

struct Audience {
    double told[4], told_at;
    double lag[4]; /* that polynomial less x, about the twin's tx */
    double band;
    int64_t size, visits; /* how many switches there are, and how many near ones have been told since all were */
    Indices near;
};

void audience_gather(Engine *engine, int32_t id)
{
    const int32_t *readers = engine->readers + engine->cells[id].readers;
    const int32_t count = engine->cells[id + 1].readers - engine->cells[id].readers;
    for (int32_t k = 0; k < count; k++)
        if (readers[k] < engine->first_switch || watch_of(engine, readers[k])->shared != id)
            return;
    for (int32_t k = 0; k < count; k++)
        engine->cells[readers[k]].flags |= CELL_LISTENS;
    Audience *audience = cell_node(engine, id)->audience = NEW(engine->arena, Audience, 1);
    audience->size = count;
}

bool audience_is_crowded(const Audience *audience)
{
    return audience->near.count > MANY_READERS || audience->visits > 2 * audience->size;
}

bool audience_has_heard(const Engine *engine, const Audience *audience)
{
    return audience->told_at == engine->t;
}

void audience_tell_near(Engine *engine, Audience *audience)
{
    for (int32_t k = 0; k < audience->near.count; k++) {
        engine->cells[audience->near.at[k]].flags &= ~(uint32_t)CELL_NEAR;
        mark_switch(engine, audience->near.at[k], INFINITY);
    }
    audience->visits += audience->near.count;
    audience->near.count = 0;
}

static void announce(Engine *engine, int32_t id, Audience *audience, double band)
{
    for (int k = 0; k < 4; k++) {
        audience->told[k] = k <= engine->order ? engine->cells[id].x[k] : 0;
        audience->lag[k] = 0;
    }
    audience_tell_near(engine, audience);
    mark_x_readers(engine, id, INFINITY);
    audience->told_at = engine->t;
    audience->band = band;
    audience->visits = 0;
}

double audience_review(Engine *engine, int32_t id, double least)
{
    Audience *audience = cell_node(engine, id)->audience;
    const double band = audience->band;
    polynomial_shift(audience->told, 3, engine->t - audience->told_at, audience->lag);
    for (int k = 0; k <= engine->order; k++)
        audience->lag[k] -= engine->cells[id].x[k];
    const double s = fabs(audience->lag[0]) < 0.99 * band ? cubic_exit(audience->lag, band) : 0;
    const bool is_too_wide = audience_is_crowded(audience) && band > 2 * least;
    if (s > 2 * engine_tick(engine) && !is_too_wide)
        return s;
    const bool is_narrow = audience->near.count <= MANY_READERS / 2 && 2 * audience->visits < audience->size;
    announce(engine, id, audience, greater(band * (is_too_wide ? 0.5 : is_narrow ? 2 : 1), least));
    return INFINITY;
}

/* A switch that comes for its appointment must be near, whatever the rounding. Hence the extra quarter. */
static double time_to_margin(const double g[4], double end, double outward, double margin, double limit)
{
    const double d[4] = {outward * (end - g[0]) - margin, -outward * g[1], -outward * g[2], -outward * g[3]};
    if (!(d[0] > margin / 4))
        return 0;
    return d[0] + cubic_sweep(d, limit).low > 0 ? INFINITY : cubic_fall(d);
}

double audience_time_afar(const Engine *engine, int32_t id, const Expansion *g, double limit)
{
    const Cell *cell = &engine->cells[id];
    const int32_t shared = watch_of(engine, id)->shared;
    const Audience *audience = cell_node(engine, shared)->audience;
    const double margin = fabs(g->partial) * audience->band;
    double told[4], s = INFINITY;
    polynomial_shift(audience->lag, 3, engine->t - engine->cells[shared].tx, told);
#pragma GCC unroll 4
    for (int k = 0; k < 4; k++)
        told[k] = g->f[k] + g->partial * told[k];
    if (cell->flags & (CELL_HELD | CELL_JUDGED) || !isfinite(told[0] + told[1] + told[2] + told[3]))
        return 0;
    if (cell->interval.low >= -DBL_MAX)
        s = time_to_margin(told, cell->interval.low, -1, margin, limit);
    if (cell->interval.high <= DBL_MAX)
        s = lesser(s, time_to_margin(told, cell->interval.high, 1, margin, limit));
    return s <= GLANCE * engine_tick(engine) ? 0 : s <= limit ? s : INFINITY;
}

void audience_draw_near(Engine *engine, int32_t id)
{
    Audience *audience = cell_node(engine, watch_of(engine, id)->shared)->audience;
    if (!(engine->cells[id].flags & CELL_NEAR))
        PUSH(engine->arena, audience->near, id);
    engine->cells[id].flags |= CELL_NEAR;
}
