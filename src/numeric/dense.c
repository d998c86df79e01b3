#include "numeric/dense.h"

#include "numeric/polynomial.h"

bool dense_factor(Dense *matrix)
{
    const int size = matrix->size;
    int *order = matrix->order;
    double scales[DENSE_SIZE];
    for (int row = 0; row < size; row++) {
        double largest = 0;
        for (int column = 0; column < size; column++)
            largest = greater(fabs(matrix->at[row][column]), largest);
        scales[row] = 1 / largest;
        order[row] = row;
    }
    for (int k = 0; k < size; k++) {
        int best = k;
        for (int m = k + 1; m < size; m++)
            if (fabs(matrix->at[order[m]][k]) * scales[order[m]] >
                fabs(matrix->at[order[best]][k]) * scales[order[best]])
                best = m;
        const int chosen = order[best];
        order[best] = order[k];
        order[k] = chosen;
        double *pivot = matrix->at[chosen];
        pivot[k] = 1 / pivot[k];
        if (!isfinite(pivot[k]) || pivot[k] == 0)
            return false;
        for (int m = k + 1; m < size; m++) {
            double *row = matrix->at[order[m]];
            row[k] *= pivot[k];
            for (int column = k + 1; column < size; column++)
                row[column] -= row[k] * pivot[column];
        }
    }
    return true;
}

SPECIALIZED void substitute(const Dense *matrix, double *vector, int size)
{
    double y[DENSE_SIZE];
#pragma GCC unroll 6
    for (int k = 0; k < size; k++) {
        y[k] = vector[matrix->order[k]];
#pragma GCC unroll 6
        for (int column = 0; column < k; column++)
            y[k] -= matrix->at[matrix->order[k]][column] * y[column];
    }
#pragma GCC unroll 6
    for (int k = size - 1; k >= 0; k--) {
#pragma GCC unroll 6
        for (int column = size - 1; column > k; column--)
            y[k] -= matrix->at[matrix->order[k]][column] * y[column];
        vector[k] = y[k] *= matrix->at[matrix->order[k]][k];
    }
}

void dense_solve(const Dense *matrix, double *vector)
{
    switch (matrix->size) {
    case 2:
        substitute(matrix, vector, 2);
        break;
    case 3:
        substitute(matrix, vector, 3);
        break;
    case 4:
        substitute(matrix, vector, 4);
        break;
    case 5:
        substitute(matrix, vector, 5);
        break;
    default:
        substitute(matrix, vector, DENSE_SIZE);
    }
}
