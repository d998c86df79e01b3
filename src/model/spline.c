#include "model/spline.h"

#include <math.h>

double akima_slope(const double *slopes, int32_t count, ptrdiff_t stride, int32_t k)
{
    if (count < 2)
        return count ? slopes[0] : 0;
    if (k >= 0 && k < count)
        return slopes[k * stride];
    const int32_t end = k < 0 ? 0 : count - 1, inner = k < 0 ? 1 : count - 2;
    const double beyond = fabs((double)(k - end));
    return (1 + beyond) * slopes[end * stride] - beyond * slopes[inner * stride];
}

double akima_share(const double *slopes, int32_t count, ptrdiff_t stride, int32_t k, bool is_modified)
{
    double roughness[2];
    for (int side = 0; side < 2; side++) {
        const double a = akima_slope(slopes, count, stride, k - 2 + 2 * side);
        const double b = akima_slope(slopes, count, stride, k - 1 + 2 * side);
        roughness[side] = fabs(b - a) + (is_modified ? fabs(a + b) / 2 : 0);
    }
    return roughness[0] + roughness[1] > 0 ? roughness[0] / (roughness[0] + roughness[1]) : 0.5;
}

/* At point k, from the slopes of the `count` chords. */
static double tangent(const double *x, const double *chords, int32_t count, int32_t k, Smoothness smoothness)
{
    if (smoothness == SMOOTHNESS_AKIMA || smoothness == SMOOTHNESS_MODIFIED_AKIMA) {
        const double share = akima_share(chords, count, 1, k, smoothness == SMOOTHNESS_MODIFIED_AKIMA);
        return (1 - share) * akima_slope(chords, count, 1, k - 1) + share * akima_slope(chords, count, 1, k);
    }
    if (k == 0 || k == count)
        return chords[k ? k - 1 : 0];
    const double left = chords[k - 1], right = chords[k], before = x[k] - x[k - 1], after = x[k + 1] - x[k];
    if (left == 0 || right == 0 || (left < 0) != (right < 0))
        return 0;
    if (smoothness == SMOOTHNESS_FRITSCH_BUTLAND)
        return 3 * (before + after) / ((before + 2 * after) / left + (after + 2 * before) / right);
    const double parabola = (left * after + right * before) / (before + after);
    return copysign(fmin(fabs(parabola), 2 * fmin(fabs(left), fabs(right))), left);
}

static Spline spline_of_chords(Arena *arena, const double *x, const double *y, int32_t count, bool are_level,
                               Extrapolation extrapolation)
{
    Spline spline = {0,
                     NEW(arena, double, count),
                     NEW(arena, SplinePiece, count),
                     {y[0], y[count - 1]},
                     .extrapolation = extrapolation};
    spline.knots[0] = x[0];
    for (int32_t k = 1; k < count; k++) {
        if (x[k] > x[k - 1]) {
            spline.pieces[spline.count++] = (SplinePiece){.chord = {y[k - 1], are_level ? y[k - 1] : y[k]}};
            spline.knots[spline.count] = x[k];
        }
    }
    for (int side = 0; side < 2 && count > 1 && extrapolation == EXTRAPOLATION_LINEAR; side++) {
        const int32_t k = side ? count - 1 : 1;
        spline.rays[side] = x[k] > x[k - 1] ? (y[k] - y[k - 1]) / (x[k] - x[k - 1]) : 0;
    }
    return spline;
}

Spline spline_hermite(Arena *arena, const double *x, const double *y, const double *slopes, int32_t count,
                      Extrapolation extrapolation)
{
    Spline spline = spline_of_chords(arena, x, y, count, false, extrapolation);
    for (int32_t k = 0; k < spline.count; k++) {
        const double length = x[k + 1] - x[k], rise = y[k + 1] - y[k];
        spline.pieces[k].bend[0] = length * slopes[k] - rise;
        spline.pieces[k].bend[1] = rise - length * slopes[k + 1];
    }
    for (int side = 0; side < 2 && count > 1 && extrapolation == EXTRAPOLATION_LINEAR; side++)
        spline.rays[side] = slopes[side ? count - 1 : 0];
    return spline;
}

Spline spline_through(Arena *arena, const double *x, const double *y, int32_t count, Smoothness smoothness,
                      Extrapolation extrapolation)
{
    if (count < 3 || !smoothness_is_cubic(smoothness))
        return spline_of_chords(arena, x, y, count, smoothness == SMOOTHNESS_CONSTANT, extrapolation);
    double *chords = NEW(arena, double, count - 1), *slopes = NEW(arena, double, count);
    for (int32_t k = 0; k + 1 < count; k++)
        chords[k] = (y[k + 1] - y[k]) / (x[k + 1] - x[k]);
    for (int32_t k = 0; k < count; k++)
        slopes[k] = tangent(x, chords, count - 1, k, smoothness);
    return spline_hermite(arena, x, y, slopes, count, extrapolation);
}

Spline spline_closed(Arena *arena, const double *x, const double *y, int32_t count, Smoothness smoothness)
{
    enum { REACH = 2 }; /* no tangent depends on chords further away */
    if (count < 3 || !smoothness_is_cubic(smoothness) || y[0] != y[count - 1])
        return spline_through(arena, x, y, count, smoothness, EXTRAPOLATION_PERIODIC);
    const int32_t own = count - 1, all = own + 2 * REACH;
    double *knots = NEW(arena, double, all + 1), *chords = NEW(arena, double, all), *slopes = NEW(arena, double, count);
    for (int32_t k = 0; k < all; k++) {
        const int32_t i = (k + own - REACH) % own;
        knots[k + 1] = knots[k] + (x[i + 1] - x[i]);
        chords[k] = (y[i + 1] - y[i]) / (x[i + 1] - x[i]);
    }
    for (int32_t k = 0; k < count; k++)
        slopes[k] = tangent(knots, chords, all, k + REACH, smoothness);
    return spline_hermite(arena, x, y, slopes, count, EXTRAPOLATION_PERIODIC);
}

Spline spline_derivative(Arena *arena, const Spline *spline)
{
    Spline slope = {spline->count,
                    spline->knots,
                    NEW(arena, SplinePiece, spline->count),
                    {spline->rays[0], spline->rays[1]},
                    .extrapolation = spline->extrapolation};
    for (int32_t k = 0; k < spline->count; k++) {
        const SplinePiece piece = spline->pieces[k];
        const double length = spline->knots[k + 1] - spline->knots[k], rise = piece.chord[1] - piece.chord[0];
        const double bend = 3 * (piece.bend[1] - piece.bend[0]) / length;
        slope.pieces[k] =
            (SplinePiece){{(rise + piece.bend[0]) / length, (rise - piece.bend[1]) / length}, {bend, bend}};
    }
    /* Where nothing lies beyond the knots, the last one belongs to the piece before it. */
    if (spline->count && spline->extrapolation >= EXTRAPOLATION_PERIODIC) {
        slope.ends[0] = slope.pieces[0].chord[0];
        slope.ends[1] = slope.pieces[spline->count - 1].chord[1];
    }
    return slope;
}

Spline spline_stretched(Arena *arena, const Spline *spline, double shift, double scale)
{
    Spline stretched = *spline;
    stretched.knots = NEW(arena, double, spline->count + 1);
    for (int32_t k = 0; k <= spline->count; k++)
        stretched.knots[k] = (spline->knots[k] + shift) * scale;
    stretched.rays[0] /= scale;
    stretched.rays[1] /= scale;
    return stretched;
}

Table spline_part(Arena *arena, const Spline *spline, SplinePart part)
{
    const int32_t most = 2 * spline->count + 2;
    double *x = NEW(arena, double, most), *y = NEW(arena, double, most);
    int32_t count = 0;
    /* Each knot is met twice: from the left, and from the right. */
    for (int32_t k = 0; k < most; k++) {
        const bool is_end = k == 0 || k == most - 1;
        if (is_end && part != SPLINE_CHORD)
            continue;
        const SplinePiece *piece = &spline->pieces[is_end ? 0 : (k - 1) / 2];
        x[count] = spline->knots[k / 2];
        if (part == SPLINE_ZIGZAG)
            y[count] = (k / 2) & 1;
        else if (is_end)
            y[count] = spline->ends[k > 0];
        else
            y[count] = (part == SPLINE_CHORD ? piece->chord : piece->bend)[(k - 1) % 2];
        count += !count || x[count] != x[count - 1] || y[count] != y[count - 1];
    }
    return (Table){.count = count, .abscissas = x, .values = y};
}
