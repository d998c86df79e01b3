/* Solves the linear systems of an implicit step, by LU factors or by iteration, whichever is cheaper. The pattern says
 * what the factors would cost, but only trying says what the iteration does. So where the factors would fill in, it
 * starts with the iteration, and gives that up for good once it has fallen behind by the cost of a few factorings. */
#ifndef QSOLVE_STEPPING_LINEAR_H
#define QSOLVE_STEPPING_LINEAR_H

#include "base/team.h"

typedef struct Linear Linear;

/* The pattern is as for sparse_new. To be iterated on, it must hold the whole diagonal. */
Linear *linear_new(Arena *arena, Team *team, int32_t size, int32_t *starts, int32_t *columns, bool may_iterate);
bool linear_iterates(const Linear *linear);
/* The values must stay as they are until the next call. False if the matrix is found singular. */
bool linear_factor(Linear *linear, const double *values);
/* In place. The weights and the tolerance are those of krylov_solve, and are read only while it iterates. False if the
 * iteration has failed, which it may not with a shorter step. */
bool linear_solve(Linear *linear, const double *weights, double tolerance, double *vector);
/* About the nanoseconds that all the calls so far have taken, from counts. */
double linear_work(const Linear *linear);

#endif
