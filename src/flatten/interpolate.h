/* Splines and grids as expressions over piecewise linear tables, whose breakpoints the engines meet exactly. */
#ifndef QSOLVE_FLATTEN_INTERPOLATE_H
#define QSOLVE_FLATTEN_INTERPOLATE_H

#include "flatten/expand.h"
#include "model/grid.h"

typedef struct {
    Flattener *flattener;
    Arena *arena;     /* for what is needed only during the call */
    const char *name; /* of the table, for listings */
    Position position;
} Interpolation;

/* How many periods x lies beyond the knots; 0 unless the spline is periodic. The last knot begins a new period if x is
 * a time, and otherwise ends the first. */
Value interpolate_periods(const Interpolation *how, const Spline *spline, Value x, bool is_time);
/* It is for the caller to check the range of a spline with no extrapolation. */
Value interpolate_spline(const Interpolation *how, const Spline *spline, Value x, bool is_time);
/* Differentiated as often along each axis as `orders` says. */
Value interpolate_grid(const Interpolation *how, const Grid *grid, const Value at[2], const int orders[2]);

#endif
