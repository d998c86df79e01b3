/* Secants, and bisection once a root is enclosed. */
#include "numeric/scalar.h"

#include "numeric/polynomial.h"

enum { MOST_SECANTS = 12, MOST_STRIDES = 400 };

bool scalar_secant(Newton *newton)
{
    const double *z = newton->unknowns;
    double slope = newton->slope;
    bool finite = newton->evaluate(newton);
    for (int iteration = 0; finite && iteration < MOST_SECANTS; iteration++) {
        const double g = newton->g[0];
        newton->from[0] = *z;
        newton->step[0] = slope != 0 ? -g / slope : 1e-4 * (fabs(*z) + 1);
        newton->iterations++;
        if (newton->at_rounding || fabs(newton->step[0]) <= 1e-12 * fabs(*z))
            return true;
        newton_move(newton, newton->reach(newton));
        finite = newton->evaluate(newton);
        const double found = (newton->g[0] - g) / (*z - newton->from[0]);
        if (!isfinite(found) || found == 0 || found * slope < 0)
            return false;
        slope = found;
    }
    return false;
}

/* Between `before`, where the residual is g, and the present unknown. The sign also changes at a pole or a jump, but
 * there the residual does not shrink. */
static bool bisect(Newton *newton, double before, double g, bool is_continuous)
{
    double *z = newton->unknowns, after = *z;
    const double rise = fabs(newton->g[0] - g), sign = copysign(1, g);
    for (int round = 0; round < 200 && newton->g[0] != 0; round++) {
        *z = before + (after - before) / 2;
        if (!newton->evaluate(newton))
            return false;
        if (*z == before || *z == after)
            break;
        *(newton->g[0] * sign > 0 ? &before : &after) = *z;
    }
    return is_continuous || newton_is_satisfied(newton) || fabs(newton->g[0]) <= 1e-7 * rise;
}

bool scalar_march(Newton *newton)
{
    const double *z = newton->unknowns;
    if (newton->slope == 0 || !newton->evaluate(newton))
        return false;
    double stride = copysign(greater(1e-3 * fabs(*z), 0x1p-200), -newton->g[0] * newton->slope);
    for (int round = 0; round < MOST_STRIDES; round++) {
        const double g = newton->g[0];
        newton->from[0] = *z;
        newton->step[0] = stride;
        const double part = newton->reach(newton);
        newton_move(newton, part);
        if (!newton->evaluate(newton))
            return false;
        if (newton->g[0] * copysign(1, g) <= 0)
            return bisect(newton, newton->from[0], g, !newton->has_kinks);
        if (fabs(newton->g[0]) > fabs(g))
            return false;
        stride *= 2 * part;
    }
    return false;
}

bool scalar_scan(Newton *newton)
{
    enum { PER_DOUBLING = 4, NEAREST = -40 * PER_DOUBLING, FURTHEST = 50 * PER_DOUBLING };
    double *z = newton->unknowns;
    const double centre = *z, first = newton->evaluate(newton) ? newton->g[0] : NAN;
    double places[2] = {centre, centre}, residuals[2] = {first, first};
    for (int level = NEAREST; level <= FURTHEST; level++)
        for (int side = 0; side < 2; side++) {
            const double place = *z = centre + (side ? -1 : 1) * exp2((double)level / PER_DOUBLING);
            const double g = newton->evaluate(newton) ? newton->g[0] : NAN;
            if (g * residuals[side] < 0 && bisect(newton, places[side], residuals[side], false))
                return true;
            places[side] = place;
            residuals[side] = g != 0 ? g : residuals[side];
        }
    return false;
}
