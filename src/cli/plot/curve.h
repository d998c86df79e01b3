/* Any number of points in a fixed room. When that is full they are thinned, in a way that changes the picture little.
 *
 * A graph is cut into equal stretches of x, of which the first, lowest, highest and last points stay, so no spike is
 * lost. A path or a set of dots is laid on a raster, and loses whatever falls on cells that are drawn already: a limit
 * cycle keeps one lap, however many it makes. The raster is made coarser only if that does not free enough. */
#ifndef QSOLVE_CLI_PLOT_CURVE_H
#define QSOLVE_CLI_PLOT_CURVE_H

#include "base/arena.h"
#include "cli/plot/raster.h"

enum { CURVE_LEAST_ROOM = 32 };

/* In a graph, x does not fall. */
typedef enum { CURVE_GRAPH, CURVE_PATH, CURVE_DOTS } CurveKind;

/* On a logarithmic axis, a point holds the logarithm. A point whose y is NAN is a gap in the line. */
typedef struct {
    Spot *points;
    int32_t count, room;
    CurveKind kind;
    int32_t side;      /* of the raster */
    unsigned log_axes; /* a set of LogAxis */
    unsigned left_out; /* those on which a value was not positive */
} Curve;

/* The room is at least CURVE_LEAST_ROOM, or else it holds all the points that will come. */
Curve *curves_new(Arena *arena, int64_t count, CurveKind kind, int32_t room, unsigned log_axes);
void curve_clear(Curve *curve);
void curve_add(Curve *curve, Spot point);
/* After the last point. Thins a long path once more, so that the picture does not hold its last laps in full. */
void curve_end(Curve *curve);
/* Widens the ranges to hold the curve. */
void curve_measure(const Curve *curve, Range *x, Range *y);

#endif
