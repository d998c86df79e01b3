/* A cubic is split at its extrema, and the root is polished inside the monotonic piece that holds it. Closed forms lose
 * roots when the coefficients differ widely in size. */
#include "numeric/polynomial.h"

/* Halley's method triples the digits, so a last correction this small leaves nine, or all of them. */
static const double BAND_CORRECTION = 1e-3, EXACT_CORRECTION = 1e-6;

double quadratic_exit_from_edge(double p0, double p1, double p2, double band)
{
    if (!(fabs(p0) < band) || !isfinite(p1 * p1 + p2 * band))
        return 0;
    const double sign = copysign(1, p2);
    p0 *= sign, p1 *= sign, p2 *= sign;
    const double lower = p1 * p1 - 4 * p2 * (p0 + band), upper = p1 * p1 - 4 * p2 * (p0 - band);
    if (p1 >= 0)
        return 2 * (band - p0) / (sqrt(upper) + fabs(p1));
    return lower > 0 ? 2 * (p0 + band) / (sqrt(lower) - p1) : (sqrt(upper) - p1) / (2 * p2);
}

/* Where sign * p, which rises throughout [low, high], reaches `level`. */
static inline double climb(const double p[4], double sign, double level, double low, double high, double correction)
{
    const double c[4] = {sign * p[0] - level, sign * p[1], sign * p[2], sign * p[3]};
    double near[4];
    polynomial_shift(c, 3, low, near);
    const double gap = -near[0];
    if (!(gap > 0))
        return low;
    /* Each rising term alone would close the gap at some time; the earliest is close to the root. */
    const double by_slope = gap / greater(near[1], 0), by_curve = sqrt(gap / greater(near[2], 0));
    const double by_cube = near[3] > 0 ? rough_root(gap / near[3], 3) : INFINITY;
    double s = lesser(low + lesser(lesser(by_slope, by_curve), by_cube), high);
    for (int round = 0; round < 200 && s < INFINITY; round++) {
        polynomial_shift(c, 3, s, near);
        const double change = halley_change(near);
        if (fabs(change) <= correction * s && fabs(near[0] * near[2]) <= 0.01 * near[1] * near[1])
            return s - change;
        low = near[0] < 0 ? s : low;
        high = near[0] < 0 ? high : s;
        s -= change;
        if (!(s > low && s < high))
            s = high < INFINITY ? (low + high) / 2 : 2 * low;
        if (s <= low || s >= high)
            break;
    }
    return s;
}

/* The first time that p is above `above` or below `below`. */
static inline double first_exit(const double p[4], double below, double above, double correction)
{
    const double sign = copysign(1, p[3]);
    const double c[4] = {sign * p[0], sign * p[1], sign * p[2], sign * p[3]};
    const double top = sign > 0 ? above : -below, bottom = sign > 0 ? below : -above;
    const double discriminant = c[2] * c[2] - 3 * c[1] * c[3];
    double from = 0;
    if (discriminant > 0) {
        /* c rises to a peak, falls to a trough, and rises for ever. */
        const double big = -(c[2] + copysign(sqrt(discriminant), c[2]));
        const double one = big / (3 * c[3]), other = c[1] / big;
        const double peak = lesser(one, other), trough = greater(one, other);
        if (peak > 0 && polynomial_value(c, 3, peak) > top)
            return climb(c, 1, top, 0, peak, correction);
        if (trough > 0 && !(polynomial_value(c, 3, trough) >= bottom) && bottom > -INFINITY)
            return climb(c, -1, -bottom, greater(peak, 0), trough, correction);
        from = greater(trough, 0);
    }
    return top < INFINITY && from < INFINITY ? climb(c, 1, top, from, INFINITY, correction) : INFINITY;
}

double cubic_exit_by_search(const double p[4], double band)
{
    return first_exit(p, -band, band, BAND_CORRECTION);
}

double cubic_fall(const double p[4])
{
    return p[3] != 0 ? first_exit(p, 0, INFINITY, EXACT_CORRECTION) : quadratic_fall(p[0], p[1], p[2]);
}

double cubic_rise(const double p[4], double level)
{
    return climb(p, 1, level, 0, INFINITY, EXACT_CORRECTION);
}
