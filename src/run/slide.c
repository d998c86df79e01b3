#include "run/slide.h"

#include "base/map.h"
#include "numeric/sparse.h"

#include <math.h>

/* The states whose rates depend on the same surfaces. */
typedef struct {
    Surface *surfaces[MOST_MIXED];
    int count;
    Indices places; /* in Slide.states */
} Cohort;

typedef struct {
    int32_t cohort;
    double *corners; /* its rate in each of the cohort's corners */
} Mixture;

struct SlideWork {
    const System *system;
    Corners *corners;
    Map places; /* from a state's variable to its place */
    VECTOR(Cohort) cohorts;
    Mixture *mixtures;       /* by place */
    int32_t **base_places;   /* by surface, then base of its g: the place of a state, or NONE */
    Indices starts, columns; /* the pattern of dg'/dfraction, by rows. Each begins with its diagonal */
    double *entries, *step, *offsets;
    Sparse *matrix;
    bool is_linear; /* no rate depends on two surfaces */
};

static int32_t first_switch(const Surface *surface)
{
    return surface->members.at[0].index;
}

static int32_t place_of(Slide *slide, int32_t state)
{
    int32_t *place = map_slot(&slide->work->places, slide->arena, &state, sizeof state);
    if (*place == NONE) {
        *place = slide->states.count;
        PUSH(slide->arena, slide->states, state);
    }
    return *place;
}

static void list_states(Slide *slide, Probe *probe)
{
    for (int32_t k = 0; k < slide->count; k++)
        for (int32_t m = 0; m < slide->surfaces[k]->reach.states.count; m++)
            place_of(slide, slide->surfaces[k]->reach.states.at[m]);
    slide->driven = slide->states.count;
    slide->work->base_places = NEW(slide->arena, int32_t *, slide->count);
    for (int32_t k = 0; k < slide->count; k++) {
        const Indices bases = probe_support(probe, first_switch(slide->surfaces[k]))->bases;
        int32_t *places = slide->work->base_places[k] = NEW(slide->arena, int32_t, bases.count);
        for (int32_t m = 0; m < bases.count; m++) {
            const Role role = probe->system->roles[bases.at[m]];
            places[m] = role.kind == ROLE_STATE ? place_of(slide, role.index) : NONE;
        }
    }
}

static bool form_cohorts(Slide *slide)
{
    SlideWork *work = slide->work;
    Cohort *own = NEW(slide->arena, Cohort, slide->states.count);
    for (int32_t k = 0; k < slide->count; k++) {
        for (int32_t m = 0; m < slide->surfaces[k]->reach.states.count; m++) {
            Cohort *cohort = &own[place_of(slide, slide->surfaces[k]->reach.states.at[m])];
            if (cohort->count == MOST_MIXED)
                return false;
            cohort->surfaces[cohort->count++] = slide->surfaces[k];
        }
    }
    Map known = {0};
    work->mixtures = NEW(slide->arena, Mixture, slide->states.count);
    for (int32_t place = 0; place < slide->states.count; place++) {
        int32_t *index = map_slot(&known, slide->arena, own[place].surfaces, sizeof own[place].surfaces);
        if (*index == NONE) {
            *index = work->cohorts.count;
            PUSH(slide->arena, work->cohorts, own[place]);
        }
        PUSH(slide->arena, work->cohorts.at[*index].places, place);
        work->mixtures[place] = (Mixture){*index, NEW(slide->arena, double, 1U << own[place].count)};
        work->is_linear &= own[place].count < 2;
    }
    return true;
}

static void find_pattern(Slide *slide, Probe *probe)
{
    SlideWork *work = slide->work;
    int32_t *last_row = NEW(slide->arena, int32_t, slide->count);
    PUSH(slide->arena, work->starts, 0);
    for (int32_t row = 0; row < slide->count; row++) {
        PUSH(slide->arena, work->columns, row);
        last_row[row] = row + 1;
        for (int32_t k = 0; k < probe_support(probe, first_switch(slide->surfaces[row]))->bases.count; k++) {
            const int32_t place = work->base_places[row][k];
            const Cohort *cohort = place == NONE ? NULL : &work->cohorts.at[work->mixtures[place].cohort];
            for (int m = 0; cohort && m < cohort->count; m++) {
                const int32_t column = cohort->surfaces[m]->place;
                if (last_row[column] != row + 1)
                    PUSH(slide->arena, work->columns, column);
                last_row[column] = row + 1;
            }
        }
        PUSH(slide->arena, work->starts, work->columns.count);
    }
    work->entries = NEW(slide->arena, double, work->columns.count);
    work->matrix = sparse_new(slide->arena, slide->count, work->starts.at, work->columns.at);
}

/* The position of every member and follower is loaded too, whether or not anything reads it. */
static void find_support(Slide *slide, Probe *probe)
{
    const System *system = probe->system;
    VECTOR(Expr) exprs = {0};
    for (int32_t k = 0; k < slide->states.count; k++)
        PUSH(slide->arena, exprs, system->states.at[slide->states.at[k]].rate);
    Indices switches = {0};
    for (int32_t k = 0; k < slide->count; k++) {
        const Surface *surface = slide->surfaces[k];
        for (int32_t m = 0; m < surface->members.count; m++)
            PUSH(slide->arena, switches, surface->members.at[m].index);
        for (int32_t m = 0; m < surface->reach.switches.count; m++)
            PUSH(slide->arena, switches, surface->reach.switches.at[m]);
    }
    for (int32_t k = 0; k < switches.count; k++)
        PUSH(slide->arena, exprs, system->switches.at[switches.at[k]].g);
    slide->support = dependence_support(probe->dependence, slide->arena, exprs.at, exprs.count);
    for (int32_t k = 0; k < switches.count; k++)
        PUSH(slide->arena, slide->support.bases, system->switches.at[switches.at[k]].variable);
}

Slide *slide_new(Arena *arena, Probe *probe, Corners *corners, Surface *const *surfaces, int32_t count)
{
    Arena *own = arena_child(arena);
    Slide *slide = NEW(own, Slide, 1);
    *slide = (Slide){own, NEW(own, Surface *, count), count, .work = NEW(own, SlideWork, 1)};
    *slide->work = (SlideWork){probe->system, corners, .is_linear = true};
    for (int32_t k = 0; k < count; k++) {
        slide->surfaces[k] = surfaces[k];
        surfaces[k]->place = k;
    }
    list_states(slide, probe);
    if (!form_cohorts(slide)) {
        arena_free(own);
        return NULL;
    }
    find_pattern(slide, probe);
    find_support(slide, probe);
    slide->rates = NEW(own, double, slide->states.count);
    slide->shifts = NEW(own, double, slide->driven);
    slide->work->step = NEW(own, double, count);
    slide->work->offsets = NEW(own, double, count);
    return slide;
}

static void evaluate_corners(const Slide *slide, Point *point)
{
    const SlideWork *work = slide->work;
    for (int32_t k = 0; k < work->cohorts.count; k++) {
        const Cohort *cohort = &work->cohorts.at[k];
        for (unsigned bits = 0; bits < 1U << cohort->count; bits++) {
            corner_enter(work->corners, point, cohort->surfaces, cohort->count, bits);
            for (int32_t m = 0; m < cohort->places.count; m++) {
                const int32_t place = cohort->places.at[m];
                work->mixtures[place].corners[bits] =
                    point_evaluate(point, work->system->states.at[slide->states.at[place]].rate);
            }
            corner_leave(work->corners, point);
        }
    }
}

/* A state's rate, or if `by` is not NULL, its derivative by the weight of that surface. */
static double mix(const Slide *slide, int32_t place, const Surface *by)
{
    const Mixture *mixture = &slide->work->mixtures[place];
    const Cohort *cohort = &slide->work->cohorts.at[mixture->cohort];
    bool depends = !by;
    for (int k = 0; k < cohort->count; k++)
        depends |= cohort->surfaces[k] == by;
    /* As differences from one corner, so that a rate which is the same in all of them is not rounded. */
    double total = by ? 0 : mixture->corners[0];
    for (unsigned bits = 1; depends && bits < 1U << cohort->count; bits++)
        total +=
            corner_weight(cohort->surfaces, cohort->count, bits, by) * (mixture->corners[bits] - mixture->corners[0]);
    return total;
}

/* The same for the rate of a surface's g. */
static double rate_of_g(const Slide *slide, Probe *probe, int32_t row, const Surface *by)
{
    const int32_t index = first_switch(slide->surfaces[row]), *places = slide->work->base_places[row];
    const Support *support = probe_support(probe, index);
    probe_aim(probe, support, !by);
    for (int32_t k = 0; k < support->bases.count; k++)
        if (places[k] != NONE)
            probe->slopes[support->bases.at[k]] = mix(slide, places[k], by);
    return probe_slope(probe, support, probe->system->switches.at[index].g);
}

/* A surface that no longer attracts has no fraction. It is given one beyond the side to which g is going. */
static void linearize_row(const Slide *slide, Probe *probe, int32_t row)
{
    const SlideWork *work = slide->work;
    Surface *surface = slide->surfaces[row];
    double *entries = work->entries + work->starts.at[row];
    const int32_t *columns = work->columns.at + work->starts.at[row];
    const int32_t count = work->starts.at[row + 1] - work->starts.at[row];
    surface->rate = rate_of_g(slide, probe, row, NULL);
    entries[0] = surface->is_pinned ? 0 : rate_of_g(slide, probe, row, surface);
    const bool attracts = entries[0] < 0;
    for (int32_t k = 1; k < count; k++)
        entries[k] = attracts ? rate_of_g(slide, probe, row, slide->surfaces[columns[k]]) : 0;
    /* Surfaces may be redundant, as three brakes between three shafts are. The shift then chooses among the answers. */
    entries[0] = attracts ? entries[0] * (count > 1 ? 1 + 1e-10 : 1) : 1;
    work->step[row] = attracts ? -surface->rate : 0;
    surface->fraction = attracts || surface->is_pinned ? NAN : surface->rate < 0 ? -1 : 2;
}

/* One step of Newton's method. Returns its length. */
static double improve_weights(const Slide *slide, Probe *probe)
{
    const SlideWork *work = slide->work;
    for (int32_t row = 0; row < slide->count; row++)
        linearize_row(slide, probe, row);
    if (!sparse_factor(work->matrix, work->entries))
        return NAN;
    sparse_solve(work->matrix, work->step);
    double length = 0;
    for (int32_t row = 0; row < slide->count; row++) {
        Surface *surface = slide->surfaces[row];
        /* The mixture is continued a little beyond the sides, so that the rates are smooth where sliding ends. */
        surface->weight = fmin(fmax(surface->weight + work->step[row], -1), 2);
        surface->fraction = isnan(surface->fraction) ? surface->weight : surface->fraction;
        length += fabs(work->step[row]);
    }
    return length;
}

bool slide_evaluate(Slide *slide, Probe *probe, Integrator *from, double t)
{
    enum { MOST_ITERATIONS = 20 };
    probe_load(probe, &slide->support, from, t);
    evaluate_corners(slide, probe->point);
    bool has_pin = false;
    for (int32_t k = 0; k < slide->count; k++) {
        slide->surfaces[k]->weight = slide->surfaces[k]->is_pinned ? slide->surfaces[k]->weight : 0.5;
        has_pin |= slide->surfaces[k]->is_pinned;
    }
    const bool is_direct = slide->count == 1 || (slide->work->is_linear && !has_pin);
    double length = improve_weights(slide, probe);
    for (int iteration = 0; !is_direct && length > 1e-12 && iteration < MOST_ITERATIONS; iteration++)
        length = improve_weights(slide, probe);
    double sum = length;
    for (int32_t place = 0; place < slide->states.count; place++)
        sum += slide->rates[place] = mix(slide, place, NULL);
    return isfinite(sum);
}

Drift slide_drift(Slide *slide, Probe *probe, double t)
{
    Drift drift = {0};
    for (int32_t k = 0; k < slide->count; k++) {
        Surface *surface = slide->surfaces[k];
        const Member *first = &surface->members.at[0];
        probe_load(probe, probe_support(probe, first->index), probe->present->integrator, t);
        const double offset =
            point_evaluate(probe->point, probe->system->switches.at[first->index].g) - first->border.level;
        if (fabs(offset) > 0.01 * surface->uncertainty)
            surface->uncertainty = probe_read(probe, first->index).uncertainty;
        slide->work->offsets[k] = offset;
        if (fabs(offset) > drift.largest * surface->uncertainty)
            drift = (Drift){fabs(offset) / surface->uncertainty,
                            {first->index, .position = member_position(first, offset > 0)}};
    }
    return drift;
}

/* Along the jumps of the rates, as a little more time on one side would. */
void slide_project(Slide *slide)
{
    const SlideWork *work = slide->work;
    for (int32_t k = 0; k < slide->count; k++)
        work->step[k] = work->entries[work->starts.at[k]] < 0 ? -work->offsets[k] : 0;
    sparse_solve(work->matrix, work->step);
    for (int32_t place = 0; place < slide->driven; place++)
        slide->shifts[place] = 0;
    for (int32_t k = 0; k < slide->count; k++) {
        const Indices driven = slide->surfaces[k]->reach.states;
        for (int32_t m = 0; m < driven.count; m++) {
            const int32_t place = place_of(slide, driven.at[m]);
            slide->shifts[place] += work->step[k] * mix(slide, place, slide->surfaces[k]);
        }
    }
}
