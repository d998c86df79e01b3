#include "run/truncation.h"

#include "numeric/polynomial.h"

static double power(double base, int exponent)
{
    double result = 1;
    for (int k = 0; k < exponent; k++)
        result *= base;
    return result;
}

/* A horizon need not be exact, only on the short side. */
static double root(double value, int degree)
{
    if (degree <= 2)
        return degree == 2 ? sqrt(value) : value;
    if (!(value > 1e-300 && value < 1e300))
        return pow(value, 1.0 / degree);
    const double rough = rough_root(value, degree), excess = power(rough, degree) / value;
    return 0.99 * rough * (degree + 1 - excess) / degree;
}

double horizon_of_terms(const double *f, Truncation truncation, double limit)
{
    const int extra = truncation.integrated;
    double h = limit, total = 0;
    for (int k = truncation.kept; k < truncation.terms; k++) {
        const double size = fabs(f[k]) / (extra ? k + 1 : 1);
        if (!isfinite(size))
            return 0;
        if (size * power(h, k + extra) > truncation.allowance)
            h = root(truncation.allowance / size, k + extra);
    }
    if (truncation.integrated)
        return h;
    /* A value's error enters the error bound, so there the terms share the allowance. */
    for (int k = truncation.terms - 1; k >= truncation.kept; k--)
        total = total * h + fabs(f[k]);
    total *= power(h, truncation.kept);
    return total > truncation.allowance ? h * root(truncation.allowance / total, truncation.kept) : h;
}

double horizon_of_speeds(const double speed[SPEED_TERMS], double limit)
{
    double h = limit;
    for (int k = 1; k <= SPEED_TERMS; k++)
        if (speed[k - 1] * power(h, k) > 1)
            h = root(1 / speed[k - 1], k);
    return h;
}
