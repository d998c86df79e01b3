#include "stepping/tolerances.h"

#include "numeric/polynomial.h"
#include "numeric/simd.h"

/* In steps: the noise is measured at each power of two, and then this far apart. */
enum { FIRST_NOISE = 8, NOISE_INTERVAL = 256 };

/* Neighbouring states whose tolerances are chosen from one range. */
typedef struct {
    int32_t first, end;
    double quantum; /* that they were last given, or NAN */
} Stretch;

struct Tolerances {
    Ode *ode;
    VECTOR(Stretch) stretches;
    Scales *scales; /* NULL if none is chosen */
    bool *is_chosen;
    double *floors; /* by state, against noise */
    double least;   /* of all */
    int64_t steps;
    double *nudged, *rates, *other_rates;
};

static void add_to_stretch(Tolerances *tolerances, int32_t state)
{
    const int32_t *group_of = tolerances->scales->sizes->group_of;
    if (state == 0 || !tolerances->is_chosen[state - 1] || group_of[state - 1] != group_of[state])
        PUSH(tolerances->ode->arena, tolerances->stretches, (Stretch){state, state, NAN});
    tolerances->stretches.at[tolerances->stretches.count - 1].end++;
}

Tolerances *tolerances_new(Ode *ode, const Method *method)
{
    const Settings *settings = ode->run->settings;
    Tolerances *tolerances = NEW(ode->arena, Tolerances, 1);
    *tolerances = (Tolerances){ode, .is_chosen = NEW(ode->arena, bool, ode->size), .least = LEAST_QUANTUM};
    for (int32_t k = 0; k < ode->states; k++) {
        tolerances->is_chosen[k] = settings_chooses(settings, ode->model, ode->variables[k]);
        if (tolerances->is_chosen[k])
            tolerances->scales = settings->scales;
        /* Under `auto`, given quanta were meant for QSS, which lets a small state rest at 0. An implicit step lets it
         * wander by its absolute tolerance, and a concentration that falls below 0 can run away. A part that waits for
         * others knows them only to a quantum, and would merely follow their noise. */
        else if (method != settings->method && method->family != FAMILY_DOPRI && !ode->run->waits &&
                 ode->tolerances[k].relative > 0)
            ode->tolerances[k].absolute /= 1e3;
        if (tolerances->is_chosen[k])
            add_to_stretch(tolerances, k);
    }
    double **vectors[] = {&tolerances->floors, &tolerances->nudged, &tolerances->rates, &tolerances->other_rates};
    for (size_t k = 0; tolerances->scales && k < sizeof vectors / sizeof *vectors; k++)
        *vectors[k] = NEW(ode->arena, double, ode->size);
    return tolerances;
}

/* Nudging every state in its last digits shows the rounding in each rate. Where all that a state has done could be that
 * rounding, its tolerance is raised until it no longer holds the steps back. */
static void measure_noise(const Tolerances *tolerances, double t, const double *y, double h)
{
    Ode *ode = tolerances->ode;
    const Scales *scales = tolerances->scales;
    const double elapsed = t - ode->run->settings->start;
    for (int32_t k = 0; k < ode->states; k++) {
        const uint32_t hash = (uint32_t)(k + 77 * tolerances->steps) * 0x9E3779B9U;
        tolerances->nudged[k] = y[k] * (1 + ((double)(hash >> 28) - 7.5) * DBL_EPSILON);
    }
    const int32_t failed_state = ode->failed_state;
    ode_load(ode, t * (1 - 4 * DBL_EPSILON), tolerances->nudged, NEED_RATES);
    bool is_finite = ode_loaded_rates(ode, tolerances->other_rates);
    ode_load(ode, t, y, NEED_RATES);
    is_finite &= ode_loaded_rates(ode, tolerances->rates);
    ode->failed_state = failed_state;
    for (int32_t k = 0; is_finite && k < ode->states; k++) {
        const Extent extent = scales->extents[scales->sizes->group_of[k]];
        const double noise = fabs(tolerances->other_rates[k] - tolerances->rates[k]),
                     range = extent.above - extent.below;
        const double floor = lesser(noise * greater(10 * h, elapsed / 10), range);
        tolerances->floors[k] =
            range < 1e7 * greater(noise * elapsed, tolerances->floors[k]) ? greater(floor, tolerances->floors[k]) : 0;
    }
}

VECTORIZED static void widen_extent(Scales *scales, const Stretch *stretch, const double *y)
{
    Extent *extent = &scales->extents[scales->sizes->group_of[stretch->first]];
    const double *starts = scales->starts;
    const int32_t end = stretch->end;
    double below = extent->below, above = extent->above;
#pragma omp simd reduction(min : below) reduction(max : above)
    for (int32_t k = stretch->first; k < end; k++) {
        const double way = y[k] - starts[k];
        below = way < below ? way : below;
        above = way > above ? way : above;
    }
    *extent = (Extent){below, above};
}

static void set_quantum(const Tolerances *tolerances, int32_t state, double quantum)
{
    tolerances->ode->tolerances[state].absolute =
        greater(quantum, greater(tolerances->floors[state], tolerances->least));
}

/* The range of a large array soon stops growing, and its tolerances can then be left alone. */
static void follow_stretch(const Tolerances *tolerances, Stretch *stretch, const double *y, bool has_new_floors)
{
    enum { LONG_STRETCH = 16 };
    Scales *scales = tolerances->scales;
    if (stretch->end - stretch->first < LONG_STRETCH || scales->follows_decay) {
        for (int32_t k = stretch->first; k < stretch->end; k++)
            set_quantum(tolerances, k, scales_note(scales, k, y[k]));
        return;
    }
    widen_extent(scales, stretch, y);
    const double quantum = scales_note(scales, stretch->first, y[stretch->first]);
    for (int32_t k = stretch->first; (has_new_floors || quantum != stretch->quantum) && k < stretch->end; k++)
        set_quantum(tolerances, k, quantum);
    stretch->quantum = quantum;
}

void tolerances_follow(Tolerances *tolerances, double t, const double *y, double h)
{
    if (!tolerances->scales)
        return;
    const int64_t steps = ++tolerances->steps;
    const bool measures = steps >= FIRST_NOISE && ((steps & (steps - 1)) == 0 || steps % NOISE_INTERVAL == 0);
    if (measures)
        measure_noise(tolerances, t, y, h);
    for (int32_t k = 0; k < tolerances->stretches.count; k++)
        follow_stretch(tolerances, &tolerances->stretches.at[k], y, measures);
}

bool tolerances_loosen(Tolerances *tolerances)
{
    Ode *ode = tolerances->ode;
    const double least = 1e4 * tolerances->least;
    bool has_changed = false;
    for (int32_t k = 0; tolerances->scales && least < 1e-5 && k < ode->states; k++) {
        if (tolerances->is_chosen[k] && ode->tolerances[k].absolute < least) {
            ode->tolerances[k].absolute = least;
            has_changed = true;
        }
    }
    tolerances->least = has_changed ? least : tolerances->least;
    return has_changed;
}
