#include "cli/plot/curve.h"

#include "cli/options.h"

#include <math.h>

enum { KEPT_OF_STRETCH = 4, LONG_PATH = 16 * RASTER_SIDE };

Curve *curves_new(Arena *arena, int64_t count, CurveKind kind, int32_t room, unsigned log_axes)
{
    Curve *curves = NEW(arena, Curve, count);
    Spot *points = NEW(arena, Spot, count * room);
    for (int64_t i = 0; i < count; i++)
        curves[i] = (Curve){points + i * room, .room = room, .kind = kind, .side = RASTER_SIDE, .log_axes = log_axes};
    return curves;
}

void curve_clear(Curve *curve)
{
    curve->count = 0;
    curve->side = RASTER_SIDE;
    curve->left_out = 0;
}

static bool is_gap(Spot point)
{
    return isnan(point.y);
}

void curve_measure(const Curve *curve, Range *x, Range *y)
{
    for (const Spot *point = curve->points; point < curve->points + curve->count; point++) {
        if (is_gap(*point))
            continue;
        *x = range_join(*x, (Range){point->x, point->x});
        *y = range_join(*y, (Range){point->y, point->y});
    }
}

/* A gap takes the x of the point before it. There is none at the start, and never two together. */
static void append(Curve *curve, Spot point)
{
    if (is_gap(point)) {
        if (curve->kind == CURVE_DOTS || curve->count == 0 || is_gap(curve->points[curve->count - 1]))
            return;
        point.x = curve->points[curve->count - 1].x;
    }
    curve->points[curve->count++] = point;
}

/* The four that follow thin in place: they empty the curve, and append no point before they have read it. */
static void thin_graph(Curve *curve, Range x, int32_t most)
{
    const Spot *points = curve->points;
    const int32_t count = curve->count;
    const double stretch = range_stretch(x, most / KEPT_OF_STRETCH);
    curve->count = 0;
    for (int32_t first = 0, end; first < count; first = end) {
        const double number = floor(points[first].x / stretch);
        int32_t low = first, high = first;
        for (end = first; end < count && floor(points[end].x / stretch) <= number; end++) {
            low = points[end].y < points[low].y || is_gap(points[low]) ? end : low;
            high = points[end].y > points[high].y || is_gap(points[high]) ? end : high;
        }
        for (int32_t i = first; i < end; i++)
            if (i == first || i == low || i == high || i == end - 1)
                append(curve, points[i]);
    }
}

static void drop_covered_dots(Curve *curve, Raster *raster)
{
    const int32_t count = curve->count;
    curve->count = 0;
    for (int32_t i = 0; i < count; i++)
        if (raster_mark(raster, curve->points[i], curve->points[i]))
            append(curve, curve->points[i]);
}

static void drop_small_moves(Curve *curve, const Raster *raster)
{
    const Spot *points = curve->points;
    const int32_t count = curve->count;
    curve->count = 1;
    for (int32_t i = 1; i < count; i++) {
        const Spot last = points[curve->count - 1];
        if (i == count - 1 || is_gap(last) || is_gap(points[i]) ||
            raster_cell(raster, points[i]) != raster_cell(raster, last))
            append(curve, points[i]);
    }
}

/* A point stays if the line to it or from it draws something new. So does the last, from which the path goes on. */
static void drop_covered_lines(Curve *curve, Raster *raster)
{
    const Spot *points = curve->points;
    const int32_t count = curve->count;
    bool arrives = false;
    curve->count = 0;
    for (int32_t i = 0; i < count; i++) {
        const bool is_last = i == count - 1;
        const bool leaves =
            !is_last && !is_gap(points[i]) && raster_mark(raster, points[i], points[is_gap(points[i + 1]) ? i : i + 1]);
        append(curve, arrives || leaves || is_last ? points[i] : (Spot){NAN, NAN});
        arrives = leaves;
    }
}

static void thin(Curve *curve)
{
    const int32_t most = curve->room / 4 * 3;
    Range x = range_empty(), y = range_empty();
    curve_measure(curve, &x, &y);
    if (curve->kind == CURVE_GRAPH) {
        thin_graph(curve, x, most);
        return;
    }
    Raster raster;
    for (;; curve->side -= (curve->side + 7) / 8) {
        raster_begin(&raster, x, y, curve->side);
        if (curve->kind == CURVE_DOTS) {
            drop_covered_dots(curve, &raster);
        } else {
            drop_small_moves(curve, &raster);
            drop_covered_lines(curve, &raster);
        }
        if (curve->count <= most)
            return;
    }
}

static double on_axis(Curve *curve, LogAxis axis, double value)
{
    if (!(curve->log_axes & axis))
        return value;
    curve->left_out |= value <= 0 ? axis : 0;
    return value > 0 ? log10(value) : NAN;
}

void curve_add(Curve *curve, Spot point)
{
    const double x = on_axis(curve, LOG_X, point.x), y = on_axis(curve, LOG_Y, point.y);
    if (curve->count == curve->room)
        thin(curve);
    append(curve, (Spot){x, isfinite(x) && isfinite(y) ? y : NAN});
}

void curve_end(Curve *curve)
{
    if (curve->kind == CURVE_PATH && curve->count > LONG_PATH)
        thin(curve);
}
