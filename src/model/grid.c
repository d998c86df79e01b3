#include "model/grid.h"

static Spline node_spline(Arena *arena, const double *x, int32_t count, int32_t parity, Extrapolation extrapolation)
{
    double *nodes = NEW(arena, double, count);
    for (int32_t k = 0; k < count; k++)
        nodes[k] = parity == NONE || k % 2 == parity || count == 1 ? k : k + 1 < count ? k + 1 : k - 1;
    return spline_through(arena, x, nodes, count, SMOOTHNESS_CONSTANT,
                          extrapolation == EXTRAPOLATION_LINEAR ? EXTRAPOLATION_HOLD : extrapolation);
}

static GridAxis axis_of(Arena *arena, const double *x, int32_t count, Smoothness smoothness,
                        Extrapolation extrapolation)
{
    GridAxis axis = {.node_count = count};
    const bool is_single = smoothness == SMOOTHNESS_CONSTANT || count == 1;
    const double *zeros = NEW(arena, double, count);
    for (int32_t parity = 0; parity < (is_single ? 1 : 2); parity++) {
        const Spline node = node_spline(arena, x, count, is_single ? NONE : parity, extrapolation);
        double *own = NEW(arena, double, count);
        for (int32_t k = 0; k < count; k++)
            own[k] = is_single || k % 2 == parity;
        if (is_single || smoothness == SMOOTHNESS_LINEAR) {
            const Spline weight = spline_through(arena, x, own, count, SMOOTHNESS_LINEAR, extrapolation);
            axis.terms[axis.term_count++] = (GridTerm){weight, node, false};
            continue;
        }
        axis.terms[axis.term_count++] =
            (GridTerm){spline_hermite(arena, x, own, zeros, count, extrapolation), node, false};
        axis.terms[axis.term_count++] =
            (GridTerm){spline_hermite(arena, x, zeros, own, count, extrapolation), node, true};
    }
    return axis;
}

/* The divided differences along one axis, each kept at its first node. */
static double *differences(Arena *arena, const double *values, const int32_t counts[2], const double *x, int axis)
{
    double *slopes = NEW(arena, double, (size_t)counts[0] * (size_t)counts[1]);
    const int32_t stride = axis ? 1 : counts[1];
    for (int32_t at = 0; at < counts[0] * counts[1]; at++) {
        const int32_t k = axis ? at % counts[1] : at / counts[1];
        if (k + 1 < counts[axis])
            slopes[at] = (values[at + stride] - values[at]) / (x[k + 1] - x[k]);
    }
    return slopes;
}

static double blend(const double *slopes, int32_t count, ptrdiff_t stride, int32_t k, double share)
{
    return (1 - share) * akima_slope(slopes, count, stride, k - 1) + share * akima_slope(slopes, count, stride, k);
}

/* A mixed derivative is the mean of those of the four cells around its node, with the shares of both axes. */
static void estimate_derivatives(Arena *arena, Grid *grid, const double *const abscissas[2], const int32_t counts[2])
{
    const int32_t rows = counts[0], columns = counts[1], total = rows * columns;
    const double *down = differences(arena, grid->data[0][0], counts, abscissas[0], 0);
    const double *across = differences(arena, grid->data[0][0], counts, abscissas[1], 1);
    const double *cells = differences(arena, down, counts, abscissas[1], 1);
    double *by_first = NEW(arena, double, total), *by_second = NEW(arena, double, total);
    double *mixed = NEW(arena, double, total);
    for (int32_t at = 0; at < total; at++) {
        const int32_t i = at / columns, j = at % columns;
        const double first = akima_share(down + j, rows - 1, columns, i, false);
        const double second = akima_share(across + at - j, columns - 1, 1, j, false);
        by_first[at] = blend(down + j, rows - 1, columns, i, first);
        by_second[at] = blend(across + at - j, columns - 1, 1, j, second);
        /* The two rows of cells around the node, or at an edge the two nearest. */
        const int32_t count = rows > 2 ? 2 : rows - 1, top = i + 1 >= rows ? rows - 1 - count : i - (i > 0);
        double near[2] = {0};
        for (int32_t k = 0; k < count; k++)
            near[k] = blend(cells + (ptrdiff_t)(top + k) * columns, columns - 1, 1, j, second);
        mixed[at] = blend(near, count, 1, i - top, first);
    }
    grid->data[1][0] = by_first;
    grid->data[0][1] = by_second;
    grid->data[1][1] = mixed;
}

Grid grid_through(Arena *arena, const double *const abscissas[2], const int32_t counts[2], const double *values,
                  Smoothness smoothness, Extrapolation extrapolation)
{
    Grid grid = {.data = {{values}}};
    for (int axis = 0; axis < 2; axis++)
        grid.axes[axis] = axis_of(arena, abscissas[axis], counts[axis], smoothness, extrapolation);
    if (smoothness == SMOOTHNESS_AKIMA)
        estimate_derivatives(arena, &grid, abscissas, counts);
    return grid;
}
