/* A singular system of linear equations has many solutions or none. Elimination with complete pivoting tells which,
 * gives one of the solutions, and gives the directions in which the others lie. It is dense, and costs size^3. */
#ifndef QSOLVE_NUMERIC_RANK_H
#define QSOLVE_NUMERIC_RANK_H

#include "base/arena.h"

enum { RANK_LARGEST_SIZE = 500 };

typedef struct Rank Rank;

/* The pattern is as in sparse_new. */
Rank *rank_new(Arena *arena, int32_t size, const int32_t *starts, const int32_t *columns);
/* Returns how many unknowns the matrix leaves open, or -1 if an entry is not finite. */
int32_t rank_factor(Rank *matrix, const double *values);
/* In place, with 0 for the open unknowns. False if the equations that were left over contradict the others. */
bool rank_solve(const Rank *matrix, double *vector);
/* The solution of the homogeneous equations in which this one of the open unknowns is not 0. */
void rank_null_vector(const Rank *matrix, int32_t which, double *vector);

#endif
