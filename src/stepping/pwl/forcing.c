#include "stepping/pwl/forcing.h"

#include "numeric/simd.h"
#include "stepping/pwl/spectrum.h"

Forcing forcing_new(Arena *arena, int degree, int32_t width)
{
    Forcing forcing = {degree <= 1 ? degree : MOST_FORCING_DEGREE, .width = width};
    forcing.terms = NEW(arena, double, (forcing.degree + 1) * width);
    /* The Chebyshev-Radau points. */
    for (int k = 0; k <= forcing.degree; k++)
        forcing.nodes[k] = (1 - cos(2 * k * M_PI / (2 * forcing.degree + 1))) / 2;
    for (int order = 1; order <= forcing.degree; order++)
        for (int k = order; k <= forcing.degree; k++)
            forcing.inverse_gaps[order][k] = 1 / (forcing.nodes[k] - forcing.nodes[k - order]);
    return forcing;
}

/* Divided differences, and then their sum by powers (Bjorck and Pereyra 1970). The first term stays as it is. */
SPECIALIZED void interpolate_lanes(const Forcing *forcing, int degree, int32_t first)
{
#pragma omp simd
    for (int32_t state = first; state < first + LANES; state++) {
        double c[MOST_FORCING_DEGREE + 1];
#pragma GCC unroll 8
        for (int k = 0; k <= degree; k++)
            c[k] = forcing_term(forcing, k)[state];
#pragma GCC unroll 8
        for (int order = 1; order <= degree; order++)
#pragma GCC unroll 8
            for (int k = degree; k >= order; k--)
                c[k] = (c[k] - c[k - 1]) * forcing->inverse_gaps[order][k];
#pragma GCC unroll 8
        for (int order = degree - 1; order > 0; order--)
#pragma GCC unroll 8
            for (int k = order; k < degree; k++)
                c[k] -= forcing->nodes[order] * c[k + 1];
#pragma GCC unroll 8
        for (int k = 1; k <= degree; k++)
            forcing_term(forcing, k)[state] = c[k];
    }
}

VECTORIZED static void interpolate(const Forcing *forcing)
{
    for (int32_t first = 0; first < forcing->width; first += LANES) {
        if (forcing->degree == 1)
            interpolate_lanes(forcing, 1, first);
        else
            interpolate_lanes(forcing, MOST_FORCING_DEGREE, first);
    }
}

bool forcing_fit(Forcing *forcing, Ode *ode, double s, double span, const double *y)
{
    forcing->span = span;
    for (int k = 1; k <= forcing->degree; k++)
        if (!ode_rates(ode, s + forcing->nodes[k] * span, y, forcing_term(forcing, k)))
            return false;
    if (forcing->degree > 0)
        interpolate(forcing);
    return true;
}
