#include "stepping/tolerances.h"

#include "numeric/polynomial.h"
#include "numeric/simd.h"
#include "stepping/roughness.h"

/* In steps: the noise is measured at each power of two, and then this far apart; but soon again if a rate was rough. */
enum { FIRST_NOISE = 8, FIRST_ROUGHNESS = 32, NOISE_INTERVAL = 256 };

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
    int64_t steps, next_noise;
    double *nudged, *rates, *other_rates;
};

/* A loop over the states from `first` on, with those of these arguments that it needs. */
typedef struct {
    Chore chore;
    const Tolerances *tolerances;
    int32_t first;
    const double *y;
    double h, elapsed, quantum;
    Extent *extents; /* by slice */
} States;

static void add_to_stretch(Tolerances *tolerances, int32_t state)
{
    const int32_t *group_of = tolerances->scales->sizes->group_of;
    if (state == 0 || !tolerances->is_chosen[state - 1] || group_of[state - 1] != group_of[state])
        PUSH(tolerances->ode->arena, tolerances->stretches, (Stretch){state, state, NAN});
    tolerances->stretches.at[tolerances->stretches.count - 1].end++;
}

static double compare_slice(const Chore *chore, Slice slice)
{
    Ode *ode = ((const States *)chore)->tolerances->ode;
    bool is_alike = true;
    for (const Tolerance *at = ode->tolerances + slice.first + 1; is_alike && at < ode->tolerances + slice.end; at++)
        is_alike = at->absolute == at[-1].absolute && at->relative == at[-1].relative && at->digits == at[-1].digits;
    ode->is_alike[slice.index] = is_alike;
    return 0;
}

/* After any change of the tolerances. Only a large model gains by it. */
static void find_alike(const Tolerances *tolerances)
{
    if (tolerances->ode->slices.count > 1)
        slices_run(&tolerances->ode->slices, &(States){{compare_slice}, .tolerances = tolerances}.chore);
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
        else if (method != settings->method && method->family >= FAMILY_BDF && !ode->run->waits &&
                 ode->tolerances[k].relative > 0)
            ode->tolerances[k].absolute /= 1e3;
        if (tolerances->is_chosen[k])
            add_to_stretch(tolerances, k);
    }
    double **vectors[] = {&tolerances->floors, &tolerances->nudged, &tolerances->rates, &tolerances->other_rates};
    for (size_t k = 0; tolerances->scales && k < sizeof vectors / sizeof *vectors; k++)
        *vectors[k] = NEW(ode->arena, double, ode->size);
    find_alike(tolerances);
    return tolerances;
}

static double nudge(const Chore *chore, Slice slice)
{
    const States *states = (const States *)chore;
    for (int32_t k = slice.first; k < slice.end; k++) {
        const uint32_t hash = (uint32_t)(k + 77 * states->tolerances->steps) * 0x9E3779B9U;
        states->tolerances->nudged[k] = states->y[k] * (1 + ((double)(hash >> 28) - 7.5) * DBL_EPSILON);
    }
    return 0;
}

static double set_floors(const Chore *chore, Slice slice)
{
    const States *states = (const States *)chore;
    const Tolerances *tolerances = states->tolerances;
    const Scales *scales = tolerances->scales;
    const double h = states->h, elapsed = states->elapsed;
    for (int32_t k = slice.first; k < slice.end; k++) {
        const Extent extent = scales->extents[scales->sizes->group_of[k]];
        const double noise = fabs(tolerances->other_rates[k] - tolerances->rates[k]),
                     range = extent.above - extent.below;
        const double floor = lesser(noise * greater(10 * h, elapsed / 10), range);
        tolerances->floors[k] =
            range < 1e7 * greater(noise * elapsed, tolerances->floors[k]) ? greater(floor, tolerances->floors[k]) : 0;
    }
    return 0;
}

/* Nudging every state in its last digits shows the rounding in each rate. Where all that a state has done could be that
 * rounding, its tolerance is raised until it no longer holds the steps back. */
static void measure_noise(Tolerances *tolerances, double t, const double *y, double h)
{
    Ode *ode = tolerances->ode;
    const double elapsed = t - ode->run->settings->start;
    slices_run(&ode->slices, &(States){{nudge}, tolerances, .y = y}.chore);
    const int32_t failed_state = ode->failed_state;
    ode_load(ode, t * (1 - 4 * DBL_EPSILON), tolerances->nudged, NEED_RATES);
    bool is_finite = ode_loaded_rates(ode, tolerances->other_rates);
    ode_load(ode, t, y, NEED_RATES);
    is_finite &= ode_loaded_rates(ode, tolerances->rates);
    /* Only a small model starts from ranges of 0. */
    if (is_finite && tolerances->steps >= FIRST_ROUGHNESS && ode->states <= SMALL_MODEL &&
        roughness_add(ode, t, y, h, tolerances->rates, tolerances->other_rates))
        tolerances->next_noise = tolerances->steps + FIRST_NOISE;
    ode->failed_state = failed_state;
    if (is_finite)
        slices_run(&ode->slices, &(States){{set_floors}, tolerances, .h = h, .elapsed = elapsed}.chore);
}

VECTORIZED static double find_extent(const Chore *chore, Slice slice)
{
    const States *states = (const States *)chore;
    const double *starts = states->tolerances->scales->starts + states->first, *y = states->y + states->first;
    double below = INFINITY, above = -INFINITY;
#pragma omp simd reduction(min : below) reduction(max : above)
    for (int32_t k = slice.first; k < slice.end; k++) {
        const double way = y[k] - starts[k];
        below = way < below ? way : below;
        above = way > above ? way : above;
    }
    states->extents[slice.index] = (Extent){below, above};
    return 0;
}

static void widen_extent(const Tolerances *tolerances, const Slices *slices, int32_t first, const double *y)
{
    Extent extents[MOST_SLICES], *extent = &tolerances->scales->extents[tolerances->scales->sizes->group_of[first]];
    slices_run(slices, &(States){{find_extent}, tolerances, first, y, .extents = extents}.chore);
    for (int32_t k = 0; k < slices->count; k++)
        *extent = (Extent){lesser(extents[k].below, extent->below), greater(extents[k].above, extent->above)};
}

static void set_quantum(const Tolerances *tolerances, int32_t state, double quantum)
{
    tolerances->ode->tolerances[state].absolute =
        greater(quantum, greater(tolerances->floors[state], tolerances->least));
}

static double set_quanta(const Chore *chore, Slice slice)
{
    const States states = *(const States *)chore;
    for (int32_t k = slice.first; k < slice.end; k++)
        set_quantum(states.tolerances, states.first + k, states.quantum);
    return 0;
}

/* The range of a large array soon stops growing, and its tolerances can then be left alone. Returns whether any may
 * have changed. */
static bool follow_stretch(const Tolerances *tolerances, Stretch *stretch, const double *y, bool has_new_floors)
{
    enum { LONG_STRETCH = 16 };
    Scales *scales = tolerances->scales;
    if (stretch->end - stretch->first < LONG_STRETCH || scales->follows_decay) {
        for (int32_t k = stretch->first; k < stretch->end; k++)
            set_quantum(tolerances, k, scales_note(scales, k, y[k]));
        return true;
    }
    const Slices slices = slices_of(tolerances->ode->slices.team, stretch->end - stretch->first);
    widen_extent(tolerances, &slices, stretch->first, y);
    const double quantum = scales_note(scales, stretch->first, y[stretch->first]);
    const bool changes = has_new_floors || quantum != stretch->quantum;
    if (changes)
        slices_run(&slices, &(States){{set_quanta}, tolerances, stretch->first, .quantum = quantum}.chore);
    stretch->quantum = quantum;
    return changes;
}

void tolerances_follow(Tolerances *tolerances, double t, const double *y, double h)
{
    if (!tolerances->scales)
        return;
    const int64_t steps = ++tolerances->steps;
    const bool measures = steps >= FIRST_NOISE && ((steps & (steps - 1)) == 0 || steps % NOISE_INTERVAL == 0 ||
                                                   steps == tolerances->next_noise);
    if (measures)
        measure_noise(tolerances, t, y, h);
    bool has_changed = false;
    for (int32_t k = 0; k < tolerances->stretches.count; k++)
        has_changed |= follow_stretch(tolerances, &tolerances->stretches.at[k], y, measures);
    if (has_changed)
        find_alike(tolerances);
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
    find_alike(tolerances);
    return has_changed;
}
