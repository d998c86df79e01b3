#include "stepping/positivity.h"

/* cvode bounds only the mean of the errors, so one state's may be a few tolerances. */
static const double MOST_TOLERANCES = 10;

static bool is_suspect(const Ode *ode, const double *before, const double *y, int32_t k)
{
    return before[k] * y[k] < 0 && fabs(y[k]) < MOST_TOLERANCES * ode->tolerances[k].absolute;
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
