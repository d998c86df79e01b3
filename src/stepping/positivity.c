#include "stepping/positivity.h"

#include "numeric/simd.h"

/* cvode bounds only the mean of the errors, so one state's may be a few tolerances. */
static const double MOST_TOLERANCES = 10;

static bool is_small(const Ode *ode, const double *y, int32_t k)
{
    return fabs(y[k]) < MOST_TOLERANCES * ode->tolerances[k].absolute;
}

/* In a large model some state crosses 0 in every step, but seldom one that is small. */
VECTORIZED static bool has_suspect(const Ode *ode, const double *before, const double *y)
{
    const Tolerance *tolerances = ode->tolerances;
    const int32_t states = ode->states;
    int64_t count = 0;
#pragma omp simd reduction(+ : count)
    for (int32_t k = 0; k < states; k++) {
        const double old = fabs(before[k]), size = fabs(y[k]), least = old < size ? old : size;
        count += (before[k] * y[k] < 0) & (least < MOST_TOLERANCES * tolerances[k].absolute);
    }
    return count > 0;
}

static bool has_left_zero(const Ode *ode, const double *before, const double *y, int32_t k)
{
    return before[k] * y[k] < 0 && is_small(ode, before, k) && !is_small(ode, y, k);
}

static bool is_suspect(const Ode *ode, const double *before, const double *y, int32_t k)
{
    return before[k] * y[k] < 0 && is_small(ode, y, k);
}

Doubt positivity_judge(Ode *ode, double t, const double *before, const double *y)
{
    if (!has_suspect(ode, before, y))
        return DOUBT_NONE;
    bool any = false;
    for (int32_t k = 0; k < ode->states; k++) {
        any |= has_left_zero(ode, before, y, k);
        ode->trial[k] = has_left_zero(ode, before, y, k) || is_suspect(ode, before, y, k) ? 0 : y[k];
    }
    if (any)
        ode_load(ode, t, ode->trial, NEED_RATES);
    for (int32_t k = 0; any && k < ode->states; k++)
        if (has_left_zero(ode, before, y, k) && term_value(ode, ode->rates[k]) * before[k] >= 0)
            return DOUBT_FAR;
    return DOUBT_SLIGHT;
}

Signs positivity_restore(Ode *ode, double t, const double *before, double *y)
{
    bool any = false;
    for (int32_t k = 0; k < ode->states; k++) {
        const bool suspect = is_suspect(ode, before, y, k);
        ode->trial[k] = suspect ? 0 : y[k];
        any |= suspect;
    }
    if (!any)
        return SIGNS_KEPT;
    ode_load(ode, t, ode->trial, NEED_RATES);
    Signs signs = SIGNS_KEPT;
    for (int32_t k = 0; k < ode->states; k++) {
        const double rate = is_suspect(ode, before, y, k) ? term_value(ode, ode->rates[k]) : NAN;
        if (isinf(rate)) {
            ode->failed_state = k;
            ode->failed_rate = rate;
            ode->failed_block = NULL;
            return SIGNS_THROUGH_POLE;
        }
        if (rate * before[k] >= 0) {
            y[k] = 0;
            signs = SIGNS_RESTORED;
        }
    }
    return signs;
}
