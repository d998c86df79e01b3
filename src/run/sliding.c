#include "run/sliding.h"

#include <math.h>

typedef VECTOR(Surface *) Surfaces;

struct Sliding {
    Arena *arena;
    const System *system;
    Probe *probe, *for_rows;
    Corners corners;
    int32_t count;
    Slide **slide_of;   /* by state: the one that gives its rate */
    Surfaces *upstream; /* by definition: the surfaces that it depends on */
    Surfaces *leaders;  /* by switch: the surfaces that it follows */
    Surfaces gathered;
    VECTOR(Slide *) joined; /* the slides of those */
};

Sliding *sliding_new(Arena *arena, Probe *probe, Probe *for_rows)
{
    Sliding *sliding = NEW(arena, Sliding, 1);
    *sliding = (Sliding){arena, probe->system, probe, for_rows, .corners = {.arena = arena, .system = probe->system}};
    return sliding;
}

static void equip(Sliding *sliding)
{
    const System *system = sliding->system;
    sliding->corners.surface_of = NEW(sliding->arena, Surface *, system->switches.count);
    sliding->slide_of = NEW(sliding->arena, Slide *, system->states.count);
    sliding->upstream = NEW(sliding->arena, Surfaces, system->definitions.count);
    sliding->leaders = NEW(sliding->arena, Surfaces, system->switches.count);
}

Surface *sliding_surface(const Sliding *sliding, int32_t index)
{
    return sliding->count ? sliding->corners.surface_of[index] : NULL;
}

bool sliding_is_active(const Sliding *sliding)
{
    return sliding->count > 0;
}

static void join(Sliding *sliding, Slide *slide)
{
    for (int32_t k = 0; k < sliding->joined.count; k++)
        if (sliding->joined.at[k] == slide)
            return;
    if (!slide)
        return;
    PUSH(sliding->arena, sliding->joined, slide);
    for (int32_t k = 0; k < slide->count; k++)
        PUSH(sliding->arena, sliding->gathered, slide->surfaces[k]);
}

/* Gathers a new surface and all that would slide with it. */
static void gather(Sliding *sliding, Surface *surface)
{
    const System *system = sliding->system;
    sliding->gathered.count = sliding->joined.count = 0;
    PUSH(sliding->arena, sliding->gathered, surface);
    if (sliding->count == 0)
        return;
    const Indices bases = probe_support(sliding->probe, surface->members.at[0].index)->bases;
    for (int32_t k = 0; k < bases.count; k++)
        if (system->roles[bases.at[k]].kind == ROLE_STATE)
            join(sliding, sliding->slide_of[system->roles[bases.at[k]].index]);
    Indices driven = {0};
    for (int32_t k = 0; k < surface->reach.states.count; k++) {
        join(sliding, sliding->slide_of[surface->reach.states.at[k]]);
        PUSH(surface->arena, driven, system->states.at[surface->reach.states.at[k]].variable);
    }
    const Indices readers =
        dependence_reach(sliding->probe->dependence, surface->arena, driven.at, driven.count, false).switches;
    for (int32_t k = 0; k < readers.count; k++) {
        const Surface *other = sliding->corners.surface_of[readers.at[k]];
        join(sliding, other && other != surface ? other->slide : NULL);
    }
}

static void claim_members(const Sliding *sliding, const Surface *surface, Surface *owner)
{
    for (int32_t k = 0; k < surface->members.count; k++)
        sliding->corners.surface_of[surface->members.at[k].index] = owner;
}

/* Whether the g of a surface's switch differs between the sides of a leader, by more than its uncertainty. */
static bool jumps_with(Sliding *sliding, int32_t index, Surface *leader, double t)
{
    Point *point = sliding->probe->present;
    double g[2];
    point_move(point, t);
    for (unsigned side = 0; side < 2; side++) {
        corner_enter(&sliding->corners, point, &leader, 1, side);
        g[side] = point_evaluate(point, sliding->system->switches.at[index].g);
        corner_leave(&sliding->corners, point);
    }
    return !(fabs(g[1] - g[0]) <= 4 * probe_read_now(sliding->probe, index, t).uncertainty);
}

/* A g that jumps whenever another surface is crossed has no surface of its own to stay on. */
static bool are_independent(Sliding *sliding, Surface *surface, double t)
{
    const int32_t index = surface->members.at[0].index;
    for (int32_t k = 0; k < sliding->leaders[index].count; k++)
        if (jumps_with(sliding, index, sliding->leaders[index].at[k], t))
            return false;
    for (int32_t k = 0; k < surface->reach.switches.count; k++) {
        const int32_t follower = surface->reach.switches.at[k];
        if (sliding->corners.surface_of[follower] && jumps_with(sliding, follower, surface, t))
            return false;
    }
    return true;
}

/* With the lever moved so that g is `offset` from the border. */
static Sides sides_at(Sliding *sliding, Slide *slide, Reading reading, double offset, double t)
{
    Surface *surface = slide->surfaces[0];
    const double way = surface->members.at[0].border.level + offset - reading.g;
    Displaced from = displaced(sliding->probe->present->integrator, reading.lever, way / reading.partial);
    double rates[2];
    for (int side = 0; side < 2; side++) {
        surface->weight = side;
        const bool is_same = side == 1 && surface->reach.states.count == 0;
        rates[side] = is_same                                                      ? rates[0]
                      : slide_evaluate(slide, sliding->probe, &from.integrator, t) ? surface->rate
                                                                                   : NAN;
    }
    return (Sides){surface, rates[0], rates[1], false};
}

Sides sliding_measure(Sliding *sliding, int32_t index, Border border, Reading reading, double t)
{
    if (!sliding->slide_of)
        equip(sliding);
    Surface *surface = surface_new(sliding->arena, sliding->probe, &sliding->corners, index, border, reading);
    gather(sliding, surface);
    Slide *slide =
        slide_new(sliding->arena, sliding->probe, &sliding->corners, sliding->gathered.at, sliding->gathered.count);
    if (!slide)
        return (Sides){surface, NAN, NAN, false};
    claim_members(sliding, surface, surface);
    surface->is_pinned = true;
    Sides sides = sides_at(sliding, slide, reading, 0, t);
    if (sides.below > 0 && sides.above < 0 && !surface->reach.has_delay) {
        /* At a kink the sides differ only by what g does, so far more an uncertainty away. */
        const Sides beside = sides_at(sliding, slide, reading, reading.uncertainty, t);
        sides.can_slide = !(sides.below - sides.above < 0.1 * fabs(beside.below - beside.above)) &&
                          are_independent(sliding, surface, t);
    }
    surface->is_pinned = false;
    claim_members(sliding, surface, NULL);
    arena_free(slide->arena);
    return sides;
}

static void assign_states(const Sliding *sliding, const Slide *slide, Slide *owner)
{
    for (int32_t k = 0; k < slide->driven; k++)
        sliding->slide_of[slide->states.at[k]] = owner;
}

/* Replaces the slides that were joined by one of the surfaces that were gathered. */
static void regroup(Sliding *sliding)
{
    const Probe *probe = sliding->probe;
    for (int32_t k = 0; k < sliding->joined.count; k++) {
        probe->switching->end_slide(probe->present->integrator, sliding->joined.at[k]);
        assign_states(sliding, sliding->joined.at[k], NULL);
        arena_free(sliding->joined.at[k]->arena);
    }
    if (sliding->gathered.count == 0)
        return;
    Slide *slide =
        slide_new(sliding->arena, sliding->probe, &sliding->corners, sliding->gathered.at, sliding->gathered.count);
    for (int32_t k = 0; k < slide->count; k++)
        slide->surfaces[k]->slide = slide;
    assign_states(sliding, slide, slide);
    probe->switching->begin_slide(probe->present->integrator, slide);
}

static void enlist(Arena *arena, Surfaces *lists, Indices places, Surface *surface)
{
    for (int32_t k = 0; k < places.count; k++)
        PUSH(arena, lists[places.at[k]], surface);
}

static void remove_from(Surfaces *list, const Surface *surface)
{
    int32_t kept = 0;
    for (int32_t k = 0; k < list->count; k++)
        if (list->at[k] != surface)
            list->at[kept++] = list->at[k];
    list->count = kept;
}

void sliding_begin(Sliding *sliding, Surface *surface)
{
    gather(sliding, surface);
    sliding->count++;
    claim_members(sliding, surface, surface);
    enlist(sliding->arena, sliding->upstream, surface->reach.definitions, surface);
    enlist(sliding->arena, sliding->leaders, surface->reach.switches, surface);
    regroup(sliding);
}

void sliding_release(Sliding *sliding, Surface *surface)
{
    sliding->gathered.count = sliding->joined.count = 0;
    join(sliding, surface->slide);
    remove_from(&sliding->gathered, surface);
    sliding->count--;
    claim_members(sliding, surface, NULL);
    for (int32_t k = 0; k < surface->reach.definitions.count; k++)
        remove_from(&sliding->upstream[surface->reach.definitions.at[k]], surface);
    for (int32_t k = 0; k < surface->reach.switches.count; k++)
        remove_from(&sliding->leaders[surface->reach.switches.at[k]], surface);
    regroup(sliding);
}

static double mean_over(Sliding *sliding, Surface *const *surfaces, int count, int32_t variable)
{
    Point *point = sliding->probe->present;
    double first = 0, total = 0;
    for (unsigned bits = 0; bits < 1U << count; bits++) {
        corner_enter(&sliding->corners, point, surfaces, count, bits);
        const double value = point_value(point, variable);
        corner_leave(&sliding->corners, point);
        first = bits ? first : value;
        total += corner_weight(surfaces, count, bits, NULL) * (value - first);
    }
    return first + total;
}

double sliding_average(Sliding *sliding, int32_t variable)
{
    Point *point = sliding->probe->present;
    const Role role = sliding->system->roles[variable];
    const double held = point_value(point, variable);
    if (sliding->count == 0 || role.kind != ROLE_DEFINED || sliding->upstream[role.index].count == 0)
        return held;
    const Surfaces surfaces = sliding->upstream[role.index];
    for (int32_t k = 0; k < surfaces.count; k++) {
        if (k == 0 || surfaces.at[k]->slide != surfaces.at[k - 1]->slide)
            (void)slide_evaluate(surfaces.at[k]->slide, sliding->for_rows, point->integrator, point->t);
    }
    for (int32_t k = 0; k < surfaces.count; k++)
        surfaces.at[k]->weight = fmin(fmax(surfaces.at[k]->fraction, 0), 1);
    if (surfaces.count <= MOST_MIXED)
        return mean_over(sliding, surfaces.at, surfaces.count, variable);
    /* What depends on so many, as a total power does, is taken for a sum of their effects. */
    double total = held;
    for (int32_t k = 0; k < surfaces.count; k++)
        total += mean_over(sliding, &surfaces.at[k], 1, variable) - held;
    return total;
}
