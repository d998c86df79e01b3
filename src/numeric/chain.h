/* LU factors of a tridiagonal matrix, as a line of cells gives. A general sparse solver takes five times as long, and
 * GSL's keeps no factors. Each row waits for its neighbour, so the rows are eliminated from both ends at once. */
#ifndef QSOLVE_NUMERIC_CHAIN_H
#define QSOLVE_NUMERIC_CHAIN_H

#include "base/arena.h"

typedef struct Chain Chain;

/* The pattern is as for sparse_new, of 3 rows or more. NULL unless it is tridiagonal. */
Chain *chain_new(Arena *arena, int32_t size, const int32_t *starts, const int32_t *columns);
/* False if the matrix needs pivoting, or is singular. */
bool chain_factor(Chain *chain, const double *values);
/* In place. */
void chain_solve(const Chain *chain, double *vector);

#endif
