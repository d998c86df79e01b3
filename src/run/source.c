#include "run/source.h"

#include "model/evaluate.h"
#include "run/inlet.h"

#include <math.h>

/* One period: it runs straight from `from[k]` to `to[k]`, starting at `offsets[k]`. */
typedef struct {
    double t0, period;
    int count;
    double offsets[4], from[4], to[4];
} Wave;

/* Every breakpoint is computed here alone, so that one asked for twice is the same number. */
static double breakpoint(const Wave *wave, double cycle, int piece, double stop)
{
    if (piece == wave->count || wave->offsets[piece] >= wave->period)
        return breakpoint(wave, cycle + 1, 0, stop);
    const double t = wave->t0 + cycle * wave->period + wave->offsets[piece];
    return fabs(t - stop) <= 1e-9 * fmin(wave->period, fabs(stop)) ? stop : t;
}

static Piece line(double t, double t0, double from, double t1, double to)
{
    const double slope = from == to ? 0 : (to - from) / (t1 - t0);
    return (Piece){from + slope * (t - t0), slope, t1};
}

static Piece wave_piece(const Wave *wave, double t, double stop)
{
    if (t < breakpoint(wave, 0, 0, stop))
        return (Piece){0, 0, breakpoint(wave, 0, 0, stop)};
    double cycle = floor((t - wave->t0) / wave->period);
    cycle += (t >= breakpoint(wave, cycle + 1, 0, stop)) - (t < breakpoint(wave, cycle, 0, stop));
    int piece = 0;
    while (piece + 1 < wave->count && t >= breakpoint(wave, cycle, piece + 1, stop))
        piece++;
    const double until = fmin(breakpoint(wave, cycle, piece + 1, stop), breakpoint(wave, cycle + 1, 0, stop));
    if (!(until > t)) /* the period is below the resolution of time, which the integrator will report */
        return (Piece){wave->from[piece], 0, t};
    return line(t, breakpoint(wave, cycle, piece, stop), wave->from[piece], until, wave->to[piece]);
}

static Piece table_piece(const Table *table, double t, int32_t *cursor)
{
    const double *x = table->abscissas, *y = table->values;
    int32_t at = *cursor + (*cursor < table->count && x[*cursor] <= t);
    if ((at > 0 && x[at - 1] > t) || (at < table->count && x[at] <= t))
        at = table_position(table, t);
    *cursor = at;
    if (at == 0)
        return (Piece){y[0], 0, x[0]};
    return at == table->count ? (Piece){y[at - 1], 0, INFINITY} : line(t, x[at - 1], y[at - 1], x[at], y[at]);
}

static Piece inlet_piece(const Inlet *inlet, double t, int32_t *cursor)
{
    const Leg leg = leg_from(&inlet->legs.at[inlet_find(inlet, t, cursor)], t);
    return (Piece){leg.c[0], leg.c[1], INFINITY};
}

static Piece function_piece(const Model *model, const Source *source, double t, double stop, int32_t *cursor)
{
    const double *a = source->arguments;
    switch (source->kind) {
    case SOURCE_STEP:
        return t < a[0] ? (Piece){0, 0, a[0]} : (Piece){1, 0, INFINITY};
    case SOURCE_RAMP:
        return t < a[0] ? (Piece){0, 0, a[0]} : t < a[1] ? line(t, a[0], 0, a[1], 1) : (Piece){1, 0, INFINITY};
    case SOURCE_PULSE:
        return wave_piece(&(Wave){a[2], a[0], 2, {0, a[0] * a[1]}, {1, 0}, {1, 0}}, t, stop);
    case SOURCE_TRAPEZOID:
        return wave_piece(
            &(Wave){a[4], a[3], 4, {0, a[0], a[0] + a[1], a[0] + a[1] + a[2]}, {0, 1, 1, 0}, {1, 1, 0, 0}}, t, stop);
    case SOURCE_TABLE:
        return table_piece(&model->tables.at[source->table], t, cursor);
    case SOURCE_INLET:
        return inlet_piece(source->inlet, t, cursor);
    case SOURCE_SAMPLE:
        return wave_piece(&(Wave){.t0 = a[0], .period = a[1], .count = 1}, t, stop);
    default:
        return (Piece){0, 0, INFINITY};
    }
}

Piece source_piece(const Model *model, const Source *source, double t, double stop, int32_t *cursor)
{
    const Piece piece = function_piece(model, source, t, stop, cursor);
    return source->is_slope ? (Piece){piece.slope, 0, piece.until} : piece;
}

bool source_ticks_at_start(const Model *model, const Source *source, double start, double stop)
{
    int32_t cursor = 0;
    if (source->kind != SOURCE_SAMPLE)
        return source->kind == SOURCE_INITIAL;
    const double earlier = fmin(start - 1e-9 * source->arguments[1], nextafter(start, -INFINITY));
    return source_piece(model, source, earlier, stop, &cursor).until <= start;
}
