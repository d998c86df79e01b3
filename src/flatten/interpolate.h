/* Splines and grids as expressions over piecewise linear tables, whose breakpoints the engines meet exactly. */
#ifndef QSOLVE_FLATTEN_INTERPOLATE_H
#define QSOLVE_FLATTEN_INTERPOLATE_H

#include "flatten/expand.h"
#include "model/grid.h"

typedef struct {
    Flattener *flattener;
    Arena *arena;     /* for what is needed only during the call */
    const char *name; /* of the table, for listings; or NULL */
    Position position;
} Interpolation;

/* A spline or a grid that has been cut into tables, to be looked up any number of times in one model. */
typedef struct Curve Curve;
typedef struct Sheet Sheet;

/* One of the model's tables, at a constant or a node. Against time itself, it is a source. */
Value interpolate_table(Flattener *f, Code *code, int32_t table, Value x);

/* How many periods x lies beyond the knots; 0 unless the spline is periodic. The last knot begins a new period if x is
 * a time, and otherwise ends the first. */
Value interpolate_periods(const Interpolation *how, const Spline *spline, Value x, bool is_time);
/* It is for the caller to check the range of a spline with no extrapolation. */
Curve *curve_new(Arena *arena, const Spline *spline, bool is_time);
Value curve_at(const Interpolation *how, Curve *curve, Value x);
/* Differentiated as often along each axis as `orders` says. */
Sheet *sheet_new(Arena *arena, const Grid *grid, const int orders[2]);
Value sheet_at(const Interpolation *how, Sheet *sheet, const Value at[2]);

/* Both steps at once. */
Value interpolate_spline(const Interpolation *how, const Spline *spline, Value x, bool is_time);
Value interpolate_grid(const Interpolation *how, const Grid *grid, const Value at[2], const int orders[2]);

#endif
