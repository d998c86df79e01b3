/* Interpolation in one dimension. Every kind gives a spline: one cubic between each two knots, and a straight line on
 * either side of them. The engines know only piecewise linear tables, so a spline is handed to them as three:
 *
 *     y = chord(x) + z (1 - z) bend(x),
 *
 * where z zigzags between 0 and 1 from knot to knot. The product vanishes at the knots, so y is right there in whatever
 * order the three tables pass them. */
#ifndef QSOLVE_MODEL_SPLINE_H
#define QSOLVE_MODEL_SPLINE_H

#include "model/model.h"

typedef enum {
    SMOOTHNESS_LINEAR,
    SMOOTHNESS_AKIMA,           /* Akima 1970 */
    SMOOTHNESS_CONSTANT,        /* each value holds until the next abscissa */
    SMOOTHNESS_FRITSCH_BUTLAND, /* Fritsch and Butland 1984; monotone */
    SMOOTHNESS_STEFFEN,         /* Steffen 1990; monotone */
    SMOOTHNESS_MODIFIED_AKIMA,  /* flat wherever three values in a row are equal */
    SMOOTHNESS_COUNT
} Smoothness;

typedef enum {
    EXTRAPOLATION_HOLD,
    EXTRAPOLATION_LINEAR, /* along the tangent of a smooth curve, and otherwise through the last two points */
    EXTRAPOLATION_PERIODIC,
    EXTRAPOLATION_NONE, /* leaving the table is an error */
    EXTRAPOLATION_COUNT
} Extrapolation;

/* The chord and the bend of one piece, at its two ends. */
typedef struct {
    double chord[2], bend[2];
} SplinePiece;

typedef struct {
    int32_t count;           /* of pieces; it may be 0 */
    double *knots;           /* one more, increasing */
    SplinePiece *pieces;     /* each holds from its first knot, up to but not at its second */
    double ends[2], rays[2]; /* the values and slopes of the lines before and after */
    Extrapolation extrapolation;
} Spline;

typedef enum { SPLINE_CHORD, SPLINE_BEND, SPLINE_ZIGZAG } SplinePart;

static inline bool smoothness_is_cubic(Smoothness smoothness)
{
    return smoothness != SMOOTHNESS_LINEAR && smoothness != SMOOTHNESS_CONSTANT;
}

/* Through one or more points. The abscissas never decrease, and repeat only if the smoothness is not cubic. */
Spline spline_through(Arena *arena, const double *x, const double *y, int32_t count, Smoothness smoothness,
                      Extrapolation extrapolation);
/* Periodic. If the last value is the first, a smooth curve has no kink where they meet. */
Spline spline_closed(Arena *arena, const double *x, const double *y, int32_t count, Smoothness smoothness);
/* Through points at which the slopes are given. */
Spline spline_hermite(Arena *arena, const double *x, const double *y, const double *slopes, int32_t count,
                      Extrapolation extrapolation);
Spline spline_derivative(Arena *arena, const Spline *spline);
/* The same curve against (x + shift) * scale, for a scale above 0. */
Spline spline_stretched(Arena *arena, const Spline *spline, double shift, double scale);
/* With no path or column. */
Table spline_part(Arena *arena, const Spline *spline, SplinePart part);

/* Entry k of `count` slopes that lie `stride` apart, continued in a straight line past both ends. */
double akima_slope(const double *slopes, int32_t count, ptrdiff_t stride, int32_t k);
/* The share that Akima's rule gives at point k to slope k, the rest going to slope k - 1. */
double akima_share(const double *slopes, int32_t count, ptrdiff_t stride, int32_t k, bool is_modified);

#endif
