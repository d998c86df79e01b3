/* Polynomials of low degree, lowest coefficient first: their values, and when they first leave a band or reach zero. */
#ifndef QSOLVE_ENGINE_POLYNOMIAL_H
#define QSOLVE_ENGINE_POLYNOMIAL_H

#include <math.h>
#include <stdbool.h>

/* For code that is specialized by a constant order or rule. */
#define SPECIALIZED static inline __attribute__((always_inline))
#define RARELY(condition) __builtin_expect((condition), 0)

/* Unlike fmin and fmax these are single instructions. Both return b if either is NaN. */
static inline double lesser(double a, double b)
{
    return a < b ? a : b;
}

static inline double greater(double a, double b)
{
    return a > b ? a : b;
}

SPECIALIZED double polynomial_value(const double *c, int degree, double s)
{
    double value = c[degree];
#pragma GCC unroll 3
    for (int k = degree - 1; k >= 0; k--)
        value = value * s + c[k];
    return value;
}

/* The same polynomial, expanded about s. `shifted` may be `c`. */
SPECIALIZED void polynomial_shift(const double *c, int degree, double s, double *shifted)
{
#pragma GCC unroll 4
    for (int k = 0; k <= degree; k++)
        shifted[k] = c[k];
#pragma GCC unroll 3
    for (int done = 0; done < degree; done++)
#pragma GCC unroll 3
        for (int k = degree - 1; k >= done; k--)
            shifted[k] += s * shifted[k + 1];
}

/* The least s >= 0 at which p0 + p1 s leaves [-below, above]. */
static inline double linear_exit(double p0, double p1, double below, double above)
{
    if (p1 == 0)
        return INFINITY;
    return greater(((p1 > 0 ? above : -below) - p0) / p1, 0);
}

/* The least s >= 0 at which p0 + p1 s + p2 s^2 leaves [-band, band]: one square root and one division, by the form of
 * the root that does not cancel. */
static inline double quadratic_exit(double p0, double p1, double p2, double band)
{
    if (RARELY(fabs(p0) >= band))
        return 0;
    const double sign = copysign(1, p2);
    p0 *= sign, p1 *= sign, p2 *= sign;
    const double lower = p1 * p1 - 4 * p2 * (p0 + band), upper = p1 * p1 - 4 * p2 * (p0 - band);
    if (p1 >= 0)
        return 2 * (band - p0) / (sqrt(upper) + fabs(p1));
    return lower > 0 ? 2 * (p0 + band) / (sqrt(lower) - p1) : (sqrt(upper) - p1) / (2 * p2);
}

/* The same for a cubic, to about nine digits. */
double cubic_exit(const double p[4], double band);
/* The least s >= 0 at which a cubic that starts at or above 0 goes below it; INFINITY if it never does. */
double cubic_fall(const double p[4]);
/* The one s >= 0 at which a cubic with no negative coefficient reaches `level`, which is at least p[0]. */
double cubic_rise(const double p[4], double level);

#endif
