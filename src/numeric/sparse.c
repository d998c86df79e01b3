#include "numeric/sparse.h"

#include "numeric/chain.h"
#include "numeric/dense.h"

#include <klu.h>
#include <math.h>
#include <string.h>

struct Sparse {
    Arena *arena;
    int32_t size, *starts, *columns;
    double *values;
    bool factored;
    double pivot_ratio; /* when the pivots were chosen */
    Dense *dense;       /* in place of KLU, for a small one */
    Chain *chain;       /* and for a tridiagonal one, until it needs pivoting */
    klu_common *common;
    klu_symbolic *symbolic;
    klu_numeric *numeric;
    SparseCost cost;
    double work;
};

static void sparse_release(void *object)
{
    Sparse *matrix = object;
    klu_free_numeric(&matrix->numeric, matrix->common);
    klu_free_symbolic(&matrix->symbolic, matrix->common);
}

static SparseCost cost_of(double size, double entries, double flops)
{
    return (SparseCost){20 * size + 3 * entries + 0.45 * flops, 7 * size + 0.9 * entries};
}

static void prepare_klu(Sparse *matrix)
{
    Arena *arena = matrix->arena;
    const int32_t size = matrix->size;
    matrix->common = NEW(arena, klu_common, 1);
    klu_defaults(matrix->common);
    matrix->common->tol = 0.1;
    arena_defer(arena, sparse_release, matrix);
    /* KLU takes columns, so it sees the transpose, and solves with that. */
    matrix->symbolic = klu_analyze(size, matrix->starts, matrix->columns, matrix->common);
    if (!matrix->symbolic)
        arena_exhausted(arena);
    const klu_symbolic *symbolic = matrix->symbolic;
    matrix->cost = cost_of(size, symbolic->lnz + symbolic->unz + symbolic->nzoff, symbolic->est_flops);
    matrix->work += 100.0 * matrix->starts[size];
}

Sparse *sparse_new(Arena *arena, int32_t size, int32_t *starts, int32_t *columns)
{
    Sparse *matrix = NEW(arena, Sparse, 1);
    *matrix = (Sparse){arena, size, starts, columns, .values = NEW(arena, double, starts[size] + 1)};
    if (size <= DENSE_SIZE) {
        matrix->dense = size > 1 ? NEW(arena, Dense, 1) : NULL;
        matrix->cost = cost_of(size, size * size, size * size * size);
        return matrix;
    }
    matrix->chain = chain_new(arena, size, starts, columns);
    matrix->cost = (SparseCost){6.0 * size, 2.0 * size};
    if (!matrix->chain)
        prepare_klu(matrix);
    return matrix;
}

static double pivot_ratio(const Sparse *matrix)
{
    return klu_rcond(matrix->symbolic, matrix->numeric, matrix->common) ? matrix->common->rcond : 0;
}

static bool factor_densely(const Sparse *matrix)
{
    *matrix->dense = (Dense){.size = matrix->size};
    for (int32_t row = 0; row < matrix->size; row++)
        for (int32_t at = matrix->starts[row]; at < matrix->starts[row + 1]; at++)
            matrix->dense->at[row][matrix->columns[at]] = matrix->values[at];
    return dense_factor(matrix->dense);
}

static bool factor(Sparse *matrix)
{
    if (matrix->size == 1)
        return matrix->values[0] != 0 && isfinite(matrix->values[0]);
    if (matrix->dense)
        return factor_densely(matrix);
    if (matrix->chain) {
        if (chain_factor(matrix->chain, matrix->values))
            return true;
        matrix->chain = NULL;
        prepare_klu(matrix);
    }
    /* The old order of pivots serves for as long as they stay about as good. */
    if (matrix->numeric &&
        klu_refactor(matrix->starts, matrix->columns, matrix->values, matrix->symbolic, matrix->numeric,
                     matrix->common) &&
        pivot_ratio(matrix) > 0.01 * matrix->pivot_ratio)
        return true;
    klu_free_numeric(&matrix->numeric, matrix->common);
    matrix->numeric = klu_factor(matrix->starts, matrix->columns, matrix->values, matrix->symbolic, matrix->common);
    if (matrix->common->status == KLU_OUT_OF_MEMORY)
        arena_exhausted(matrix->arena);
    const klu_numeric *numeric = matrix->numeric;
    if (numeric && klu_flops(matrix->symbolic, matrix->numeric, matrix->common))
        matrix->cost =
            cost_of(matrix->size, (double)numeric->lnz + numeric->unz + numeric->nzoff, matrix->common->flops);
    /* Choosing pivots doubles the cost. */
    matrix->work += matrix->cost.factor;
    matrix->pivot_ratio = matrix->numeric ? pivot_ratio(matrix) : 0;
    return matrix->pivot_ratio > 0;
}

bool sparse_factor(Sparse *matrix, const double *values)
{
    const size_t bytes = (size_t)matrix->starts[matrix->size] * sizeof *values;
    if (!matrix->factored || memcmp(matrix->values, values, bytes) != 0) {
        memcpy(matrix->values, values, bytes);
        matrix->factored = factor(matrix);
        matrix->work += matrix->cost.factor;
    }
    return matrix->factored;
}

void sparse_solve(Sparse *matrix, double *vector)
{
    matrix->work += matrix->cost.solve;
    if (!matrix->factored)
        memset(vector, 0, (size_t)matrix->size * sizeof *vector);
    else if (matrix->size == 1)
        vector[0] /= matrix->values[0];
    else if (matrix->dense)
        dense_solve(matrix->dense, vector);
    else if (matrix->chain)
        chain_solve(matrix->chain, vector);
    else
        klu_tsolve(matrix->symbolic, matrix->numeric, matrix->size, 1, vector, matrix->common);
}

SparseCost sparse_cost(const Sparse *matrix)
{
    return matrix->cost;
}

double sparse_work(const Sparse *matrix)
{
    return matrix->work;
}
