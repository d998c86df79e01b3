/* A square sparse matrix of fixed pattern, factored by KLU unless it is tiny or tridiagonal. */
#ifndef QSOLVE_NUMERIC_SPARSE_H
#define QSOLVE_NUMERIC_SPARSE_H

#include "base/arena.h"

typedef struct Sparse Sparse;

/* By rows: row k's columns are columns[starts[k]] up to columns[starts[k + 1]]. The arrays are kept, not copied. */
Sparse *sparse_new(Arena *arena, int32_t size, int32_t *starts, int32_t *columns);
/* False if the matrix is singular. The same values as last time cost only the comparison. */
bool sparse_factor(Sparse *matrix, const double *values);
/* In place. */
void sparse_solve(Sparse *matrix, double *vector);

/* About the nanoseconds that each takes: foreseen from the pattern, until there are factors to count. */
typedef struct {
    double factor, solve;
} SparseCost;

SparseCost sparse_cost(const Sparse *matrix);
/* Those of all the calls so far. */
double sparse_work(const Sparse *matrix);

#endif
