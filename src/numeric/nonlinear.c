#include "numeric/nonlinear.h"

#include "numeric/polynomial.h"

bool newton_substitute(const Newton *newton, double *vector)
{
    if (newton->open > 0)
        return rank_solve(newton->singular, vector);
    sparse_solve(newton->matrix, vector);
    return true;
}

void newton_correct(const Newton *newton, double *step)
{
    for (int32_t k = 0; k < newton->size; k++)
        step[k] = -newton->g[k];
    (void)newton_substitute(newton, step);
}

void newton_weigh(const Newton *newton, double *weights)
{
    double largest = 0;
    for (int32_t k = 0; k < newton->size; k++)
        largest = greater(largest, fabs(newton->from[k]) + fabs(newton->step[k]));
    /* One that is 0 and stays 0 to first order has no size of its own. */
    const double least = greater(1e-3 * largest, DBL_MIN);
    for (int32_t k = 0; k < newton->size; k++)
        weights[k] = 1 / greater(newton->peak[k] + fabs(newton->from[k]) + fabs(newton->step[k]), least);
}
