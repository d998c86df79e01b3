/* Gaussian elimination with complete pivoting, on a matrix whose rows and columns are scaled to 1. */
#include "numeric/rank.h"

#include <math.h>
#include <string.h>

/* What elimination leaves of a pivot below this, or of a right-hand side below that share of its terms, is rounding. */
static const double LEAST_PIVOT = 1e-13, LEAST_CONTRADICTION = 1e-9;

struct Rank {
    int32_t size, rank;
    const int32_t *starts, *columns;
    int32_t *row_order, *column_order; /* where each pivot is */
    double *at;                        /* by rows: the matrix, then its factors */
    double *row_scales, *column_scales;
    double *forward, *terms; /* scratch, by pivot */
};

Rank *rank_new(Arena *arena, int32_t size, const int32_t *starts, const int32_t *columns)
{
    Rank *matrix = NEW(arena, Rank, 1);
    *matrix = (Rank){.size = size, .starts = starts, .columns = columns, .at = NEW(arena, double, size *size)};
    matrix->row_order = NEW(arena, int32_t, size);
    matrix->column_order = NEW(arena, int32_t, size);
    double **vectors[] = {&matrix->row_scales, &matrix->column_scales, &matrix->forward, &matrix->terms};
    for (size_t k = 0; k < sizeof vectors / sizeof *vectors; k++)
        *vectors[k] = NEW(arena, double, size);
    return matrix;
}

static double *entry(const Rank *matrix, int32_t row, int32_t column)
{
    return &matrix->at[matrix->row_order[row] * matrix->size + matrix->column_order[column]];
}

/* Divides a row or a column by a power of 2 near its largest entry, and returns that. */
static double scale_line(double *line, int32_t count, int32_t stride)
{
    double largest = 0;
    for (int32_t k = 0; k < count * stride; k += stride)
        largest = fmax(largest, fabs(line[k]));
    const double scale = largest > 0 ? ldexp(1, ilogb(largest)) : 1;
    for (int32_t k = 0; k < count * stride; k += stride)
        line[k] /= scale;
    return scale;
}

static bool load(Rank *matrix, const double *values)
{
    const int32_t size = matrix->size;
    memset(matrix->at, 0, (size_t)size * (size_t)size * sizeof(double));
    for (int32_t row = 0; row < size; row++) {
        matrix->row_order[row] = matrix->column_order[row] = row;
        for (int32_t at = matrix->starts[row]; at < matrix->starts[row + 1]; at++) {
            if (!isfinite(values[at]))
                return false;
            matrix->at[row * size + matrix->columns[at]] = values[at];
        }
        matrix->row_scales[row] = scale_line(matrix->at + (ptrdiff_t)row * size, size, 1);
    }
    for (int32_t column = 0; column < size; column++)
        matrix->column_scales[column] = scale_line(matrix->at + column, size, size);
    return true;
}

static void exchange(int32_t *order, int32_t one, int32_t other)
{
    const int32_t kept = order[one];
    order[one] = order[other];
    order[other] = kept;
}

static bool choose_pivot(const Rank *matrix, int32_t k)
{
    int32_t best_row = k, best_column = k;
    double best = 0;
    for (int32_t row = k; row < matrix->size; row++)
        for (int32_t column = k; column < matrix->size; column++)
            if (fabs(*entry(matrix, row, column)) > best) {
                best = fabs(*entry(matrix, row, column));
                best_row = row;
                best_column = column;
            }
    exchange(matrix->row_order, k, best_row);
    exchange(matrix->column_order, k, best_column);
    return best > LEAST_PIVOT;
}

int32_t rank_factor(Rank *matrix, const double *values)
{
    if (!load(matrix, values))
        return -1;
    int32_t k = 0;
    for (; k < matrix->size && choose_pivot(matrix, k); k++)
        for (int32_t row = k + 1; row < matrix->size; row++) {
            const double factor = *entry(matrix, row, k) /= *entry(matrix, k, k);
            for (int32_t column = k + 1; factor != 0 && column < matrix->size; column++)
                *entry(matrix, row, column) -= factor * *entry(matrix, k, column);
        }
    matrix->rank = k;
    return matrix->size - k;
}

/* Rank.forward holds the right-hand sides of the pivots, and then the open unknowns. */
static void substitute_back(const Rank *matrix, double *vector)
{
    double *y = matrix->forward;
    for (int32_t k = matrix->rank - 1; k >= 0; k--) {
        for (int32_t column = k + 1; column < matrix->size; column++)
            y[k] -= *entry(matrix, k, column) * y[column];
        y[k] /= *entry(matrix, k, k);
    }
    for (int32_t k = 0; k < matrix->size; k++)
        vector[matrix->column_order[k]] = y[k] / matrix->column_scales[matrix->column_order[k]];
}

bool rank_solve(const Rank *matrix, double *vector)
{
    double *y = matrix->forward, *terms = matrix->terms;
    bool consistent = true;
    for (int32_t k = 0; k < matrix->size; k++) {
        y[k] = vector[matrix->row_order[k]] / matrix->row_scales[matrix->row_order[k]];
        terms[k] = fabs(y[k]);
        for (int32_t column = 0; column < k && column < matrix->rank; column++) {
            y[k] -= *entry(matrix, k, column) * y[column];
            terms[k] += fabs(*entry(matrix, k, column)) * terms[column];
        }
        if (k >= matrix->rank) {
            consistent &= fabs(y[k]) <= LEAST_CONTRADICTION * terms[k];
            y[k] = 0;
        }
    }
    substitute_back(matrix, vector);
    return consistent;
}

void rank_null_vector(const Rank *matrix, int32_t which, double *vector)
{
    for (int32_t k = 0; k < matrix->size; k++)
        matrix->forward[k] = k == matrix->rank + which;
    substitute_back(matrix, vector);
}
