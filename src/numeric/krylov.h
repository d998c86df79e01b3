/* The LU factors of a matrix from a grid in three dimensions fill in, and their cost grows as the square of its size.
 * This solves such a system by iteration: van der Vorst's BiCGSTAB, preconditioned by LU factors that keep the matrix's
 * own pattern, ILU(0). A large matrix is factored in bands of rows, without the few entries that join them, so that
 * threads can solve with the bands side by side. The bands depend on the pattern alone. */
#ifndef QSOLVE_NUMERIC_KRYLOV_H
#define QSOLVE_NUMERIC_KRYLOV_H

#include "base/team.h"

typedef struct Krylov Krylov;

/* The pattern is as for sparse_new, and must hold the whole diagonal. */
Krylov *krylov_new(Arena *arena, Team *team, int32_t size, const int32_t *starts, const int32_t *columns);
void krylov_factor(Krylov *krylov, const double *values);
/* Solves in place, until the residual times the weights has a 2-norm of at most `tolerance`, and is far below that of
 * the right side. False if that takes too many iterations. */
bool krylov_solve(Krylov *krylov, const double *weights, double tolerance, double *vector);
/* About the nanoseconds that all the calls so far have taken, from counts. */
double krylov_work(const Krylov *krylov);
/* The same for one product with the matrix and the factors, which is half an iteration. */
double krylov_product_work(int32_t size, int32_t entries);

#endif
