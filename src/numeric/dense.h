/* LU factors of a matrix so small that a library's overhead would be most of the cost. */
#ifndef QSOLVE_NUMERIC_DENSE_H
#define QSOLVE_NUMERIC_DENSE_H

#include <stdbool.h>

enum { DENSE_SIZE = 6 };

typedef struct {
    int size;                          /* 2 or more */
    int order[DENSE_SIZE];             /* the row that each pivot came from */
    double at[DENSE_SIZE][DENSE_SIZE]; /* the matrix; then its factors, with the pivots inverted */
} Dense;

/* Pivots are chosen as if each row had been scaled to 1. False if the matrix is singular. */
bool dense_factor(Dense *matrix);
/* In place. */
void dense_solve(const Dense *matrix, double *vector);

#endif
