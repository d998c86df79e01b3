/* Interpolation in two dimensions, as a sum of products of splines in one:
 *
 *     z = sum over a and b of  weight_a(x) weight_b(y) data[node_a(x), node_b(y)].
 *
 * Between two nodes of an axis, one term stands for the even node and one for the odd. A term therefore changes its
 * node only where its weight is 0, and the number of terms does not grow with the table. */
#ifndef QSOLVE_MODEL_GRID_H
#define QSOLVE_MODEL_GRID_H

#include "model/spline.h"

typedef struct {
    Spline weight, node; /* the node counts from 0 */
    bool takes_slope;    /* the data are derivatives along this axis */
} GridTerm;

typedef struct {
    int32_t node_count, term_count;
    GridTerm terms[4];
} GridAxis;

typedef struct {
    GridAxis axes[2];
    const double *data[2][2]; /* by whether they are differentiated along each axis; the second node varies fastest */
} Grid;

/* The abscissas increase. The smoothness is linear, constant or Akima's (1974). A constant grid is level outside. */
Grid grid_through(Arena *arena, const double *const abscissas[2], const int32_t counts[2], const double *values,
                  Smoothness smoothness, Extrapolation extrapolation);

#endif
