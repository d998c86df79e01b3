#include "stepping/positivity.h"

#include "numeric/simd.h"

/* cvode bounds only the mean of the errors, so one state's may be a few tolerances. */
static const double MOST_TOLERANCES = 10;

/* A loop over the states of one step. */
typedef struct {
    Chore chore;
    const Ode *ode;
    const double *before, *y;
    Slice *found; /* by slice: the part of it that holds its suspects */
} Scan;

static bool is_small(const Ode *ode, const double *y, int32_t k)
{
    return fabs(y[k]) < MOST_TOLERANCES * ode->tolerances[k].absolute;
}

/* In a large model some state crosses 0 in every step, but seldom one that is small. */
SPECIALIZED double count_small_crossings(const Scan *scan, Slice slice, bool is_alike)
{
    const Tolerance *tolerances = scan->ode->tolerances;
    const double *before = scan->before, *y = scan->y, common = tolerances[slice.first].absolute;
    int64_t count = 0;
#pragma omp simd reduction(+ : count)
    for (int32_t k = slice.first; k < slice.end; k++) {
        const double old = fabs(before[k]), size = fabs(y[k]), least = old < size ? old : size;
        count += (before[k] * y[k] < 0) & (least < MOST_TOLERANCES * (is_alike ? common : tolerances[k].absolute));
    }
    return (double)count;
}

VECTORIZED static double count_suspects(const Chore *chore, Slice slice)
{
    const Scan *scan = (const Scan *)chore;
    return scan->ode->is_alike[slice.index] ? count_small_crossings(scan, slice, true)
                                            : count_small_crossings(scan, slice, false);
}

static bool has_left_zero(const Ode *ode, const double *before, const double *y, int32_t k)
{
    return before[k] * y[k] < 0 && is_small(ode, before, k) && !is_small(ode, y, k);
}

static bool is_suspect(const Ode *ode, const double *before, const double *y, int32_t k)
{
    return before[k] * y[k] < 0 && is_small(ode, y, k);
}

/* Fills in the trial point, with 0 for each state in doubt. Returns how many have left 0. */
VECTORIZED static double try_doubtful(const Chore *chore, Slice slice)
{
    const Scan *scan = (const Scan *)chore;
    const Tolerance *tolerances = scan->ode->tolerances;
    const double *before = scan->before, *y = scan->y;
    double *trial = scan->ode->trial;
    int64_t count = 0;
#pragma omp simd reduction(+ : count)
    for (int32_t k = slice.first; k < slice.end; k++) {
        const double small = MOST_TOLERANCES * tolerances[k].absolute, old = fabs(before[k]), size = fabs(y[k]);
        const double least = old < size ? old : size, own = y[k];
        const int64_t is_doubtful = (before[k] * own < 0) & (least < small);
        trial[k] = is_doubtful ? 0 : own;
        count += is_doubtful & (size >= small);
    }
    return (double)count;
}

/* The same for the suspects alone. */
VECTORIZED static double try_suspects(const Chore *chore, Slice slice)
{
    const Scan *scan = (const Scan *)chore;
    const Tolerance *tolerances = scan->ode->tolerances;
    const double *before = scan->before, *y = scan->y;
    double *trial = scan->ode->trial;
#pragma omp simd
    for (int32_t k = slice.first; k < slice.end; k++) {
        const double own = y[k];
        const int64_t is_doubtful = (before[k] * own < 0) & (fabs(own) < MOST_TOLERANCES * tolerances[k].absolute);
        trial[k] = is_doubtful ? 0 : own;
    }
    while (slice.first < slice.end && trial[slice.first] == y[slice.first])
        slice.first++;
    while (slice.first < slice.end && trial[slice.end - 1] == y[slice.end - 1])
        slice.end--;
    scan->found[slice.index] = slice;
    return slice.end - slice.first;
}

Doubt positivity_judge(Ode *ode, double t, const double *before, const double *y)
{
    if (slices_sum(&ode->slices, &(Scan){{count_suspects}, ode, before, .y = y}.chore) == 0)
        return DOUBT_NONE;
    const bool any = slices_sum(&ode->slices, &(Scan){{try_doubtful}, ode, before, .y = y}.chore) > 0;
    if (any)
        ode_load(ode, t, ode->trial, NEED_RATES);
    for (int32_t k = 0; any && k < ode->states; k++)
        if (has_left_zero(ode, before, y, k) && term_value(ode, ode->rates[k]) * before[k] >= 0)
            return DOUBT_FAR;
    return DOUBT_SLIGHT;
}

static Signs restore_slice(Ode *ode, const double *before, double *y, Slice slice)
{
    Signs signs = SIGNS_KEPT;
    for (int32_t k = slice.first; k < slice.end; k++) {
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

Signs positivity_restore(Ode *ode, double t, const double *before, double *y)
{
    Slice found[MOST_SLICES];
    if (slices_sum(&ode->slices, &(Scan){{try_suspects}, ode, before, y, found}.chore) == 0)
        return SIGNS_KEPT;
    ode_load(ode, t, ode->trial, NEED_RATES);
    Signs signs = SIGNS_KEPT;
    for (int32_t k = 0; k < ode->slices.count && signs != SIGNS_THROUGH_POLE; k++) {
        const Signs own = restore_slice(ode, before, y, found[k]);
        signs = own == SIGNS_KEPT ? signs : own;
    }
    return signs;
}
