#include "stepping/roughness.h"

/* Of a rate. A smooth one stays well below this, at 64 samples to a step. */
static const double LEAST_ROUGHNESS = 1e-5;

bool roughness_add(Ode *ode, double t, const double *y, double h, const double *rates, double *noisy)
{
    enum { ORDER = 4, POINTS = 2 * ORDER + 1 };
    Arena *scratch = arena_child(ode->arena);
    const double spacing = lesser(h, t - ode->origin) / 64;
    const double *f[POINTS] = {rates};
    double *before = NEW(scratch, double, ode->size);
    bool is_finite = true, is_rough = false;
    for (int point = 1; point < POINTS; point++) {
        for (int32_t k = 0; k < ode->size; k++)
            before[k] = y[k] - point * spacing * rates[k];
        ode_load(ode, t - point * spacing, before, NEED_RATES);
        double *own = NEW(scratch, double, ode->size);
        is_finite &= ode_loaded_rates(ode, own);
        f[point] = own;
    }
    for (int32_t k = 0; is_finite && k < ode->states; k++) {
        double noise = INFINITY;
        for (const double *const *at = f; at < f + POINTS - 1; at += ORDER)
            noise = lesser(fabs((at[0][k] + at[4][k]) - 4 * (at[1][k] + at[3][k]) + 6 * at[2][k]) / 6, noise);
        if (noise > LEAST_ROUGHNESS * (fabs(f[0][k]) + fabs(f[POINTS - 1][k])) &&
            noise > 10 * fabs(noisy[k] - rates[k])) {
            noisy[k] = rates[k] + noise;
            is_rough = true;
        }
    }
    arena_free(scratch);
    return is_rough;
}
