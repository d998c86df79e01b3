/* Polynomials of low degree, lowest coefficient first: their values, and when they first leave a band or reach zero. */
#ifndef QSOLVE_NUMERIC_POLYNOMIAL_H
#define QSOLVE_NUMERIC_POLYNOMIAL_H

#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

/* For code that is specialized by a constant order or rule. */
#define SPECIALIZED static inline __attribute__((always_inline))
#define RARELY(condition) __builtin_expect((condition), 0)

/* Unlike fmin and fmax these are single instructions. Both return b if either is NaN. */
#if defined(__x86_64__) && !defined(__AVX__)
/* Against a constant, a compiler would rather branch, on what cannot be predicted. */
static inline double lesser(double a, double b)
{
    __asm__("minsd %1, %0" : "+x"(a) : "xm"(b));
    return a;
}

static inline double greater(double a, double b)
{
    __asm__("maxsd %1, %0" : "+x"(a) : "xm"(b));
    return a;
}
#else
static inline double lesser(double a, double b)
{
    return a < b ? a : b;
}

static inline double greater(double a, double b)
{
    return a > b ? a : b;
}
#endif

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

/* The least s >= 0 at which gap - p1 s - p2 s^2 reaches 0. It loses digits where it first turns back from far away. */
static inline double quadratic_reach(double gap, double p1, double p2)
{
    return 2 * gap / greater(p1 + sqrt(p1 * p1 + 4 * gap * p2), 0);
}

double quadratic_exit_from_edge(double p0, double p1, double p2, double band);

/* The least s >= 0 at which p0 + p1 s + p2 s^2 leaves [-band, band]. Trying both edges is quicker than a branch. */
static inline double quadratic_exit(double p0, double p1, double p2, double band)
{
    if (RARELY(!(fabs(p0) < 0.9999 * band)))
        return quadratic_exit_from_edge(p0, p1, p2, band);
    return lesser(quadratic_reach(band - p0, p1, p2), quadratic_reach(band + p0, -p1, -p2));
}

/* The least s >= 0 at which p0 + p1 s + p2 s^2, which starts at or above 0, goes below it; INFINITY if it never does.
 */
static inline double quadratic_fall(double p0, double p1, double p2)
{
    if (p2 == 0)
        return p1 < 0 ? p0 / -p1 : INFINITY;
    const double discriminant = p1 * p1 - 4 * p2 * p0;
    if (p1 < 0)
        return discriminant > 0 ? 2 * p0 / (sqrt(discriminant) - p1) : INFINITY;
    return p2 < 0 ? (sqrt(discriminant) + p1) / (-2 * p2) : INFINITY;
}

/* Within 6 % of a positive number's root, by dividing its exponent. */
static inline double rough_root(double value, int degree)
{
    const int64_t one = INT64_C(0x3FF0000000000000) - (INT64_C(1) << 47);
    int64_t bits;
    memcpy(&bits, &value, sizeof bits);
    bits = one + (bits - one) / degree;
    memcpy(&value, &bits, sizeof value);
    return value;
}

/* Halley's correction to s, for a cubic expanded about s. It triples the digits of a root. */
static inline double halley_change(const double near[4])
{
    return near[0] * near[1] / (near[1] * near[1] - near[0] * near[2]);
}

/* The same as quadratic_exit for a true cubic that starts inside the band, to about nine digits: cubic_exit's
 * fallback. */
double cubic_exit_by_search(const double p[4], double band);
/* The same as quadratic_fall for a cubic. */
double cubic_fall(const double p[4]);
/* The one s >= 0 at which a cubic with no negative coefficient reaches `level`, which is at least p[0]. */
double cubic_rise(const double p[4], double level);

#endif
