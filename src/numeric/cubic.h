/* When a cubic first leaves a band, without a branch that depends on the data, so that the work for several states
 * overlaps. Sixteen times are tried at once, the first that is outside is polished, and the result is checked. */
#ifndef QSOLVE_NUMERIC_CUBIC_H
#define QSOLVE_NUMERIC_CUBIC_H

#include "numeric/polynomial.h"

typedef float Floats __attribute__((vector_size(16)));
typedef int32_t Masks __attribute__((vector_size(16)));

/* A cubic that stays in the band for a time T has terms of at most 18, 48 and 32 bands there (Markov). */
static inline double cubic_latest_exit(const double p[4], double inverse_band)
{
    const double by_slope = fabs(p[1]) * (inverse_band / 18),
                 by_curve = rough_root(fabs(p[2]) * (inverse_band / 48), 2);
    return 1 / greater(greater(by_slope, by_curve), rough_root(fabs(p[3]) * (inverse_band / 32), 3));
}

SPECIALIZED double cubic_guess(const double p[4], double band)
{
    /* Each is 1.3 times the one before. A guess lies half way back to it. */
    static const Floats TIMES[4] = {{0.02149F, 0.02794F, 0.03632F, 0.04722F},
                                    {0.06138F, 0.07979F, 0.1037F, 0.1348F},
                                    {0.1753F, 0.2279F, 0.2963F, 0.3851F},
                                    {0.5007F, 0.6509F, 0.8462F, 1.1F}};
    static const double GUESSES[17] = {0,      0.0245, 0.0319, 0.0414, 0.0538, 0.07,  0.091, 0.1183, 0.1538,
                                       0.1999, 0.2598, 0.3378, 0.4391, 0.5709, 0.742, 0.965, 1};
    const double inverse = 1 / band, span = cubic_latest_exit(p, inverse);
    const float c0 = (float)(p[0] * inverse), c1 = (float)(p[1] * inverse * span);
    const float c2 = (float)(p[2] * inverse * span * span), c3 = (float)(p[3] * inverse * span * (span * span));
    Masks outside = {0};
#pragma GCC unroll 4
    for (int k = 0; k < 4; k++) {
        const Floats s = TIMES[k], value = (c0 + c1 * s) + (c2 * (s * s) + c3 * (s * s * s));
        outside |= (value * value > 1) & ((Masks){1, 2, 4, 8} << 4 * k);
    }
    return span * GUESSES[__builtin_ctz((unsigned)(outside[0] | outside[1] | outside[2] | outside[3] | 1 << 16))];
}

/* Whether the cubic's extrema before time s, if it has any, are inside the band. */
static inline bool cubic_stays(const double p[4], double band, double s)
{
    const double big = -(p[2] + copysign(sqrt(p[2] * p[2] - 3 * p[1] * p[3]), p[2]));
    const double one = lesser(greater(big / (3 * p[3]), 0), s), other = lesser(greater(p[1] / big, 0), s);
    return greater(fabs(polynomial_value(p, 3, one)), fabs(polynomial_value(p, 3, other))) <= band;
}

/* The least s >= 0 at which p leaves [-band, band], to five digits or more. */
SPECIALIZED double cubic_exit(const double p[4], double band)
{
    if (RARELY(p[3] == 0 || fabs(p[0]) >= band))
        return quadratic_exit(p[0], p[1], p[2], band);
    double near[4], s = cubic_guess(p, band);
    polynomial_shift(p, 3, s, near);
    const double edge = copysign(band, near[0]);
    near[0] -= edge;
    double change = halley_change(near);
    s -= change;
    polynomial_shift(near, 3, -change, near);
    change = halley_change(near);
    const bool found = (fabs(change) < 0.01 * s) & (fabs(change * near[2]) <= 0.015 * copysign(1, edge) * near[1]) &
                       cubic_stays(p, band, 0.98 * s);
    return RARELY(!found) ? cubic_exit_by_search(p, band) : s - change;
}

#endif
