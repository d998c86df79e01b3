#include "run/surface.h"

#include <math.h>

/* The slope of a switch's g in a direction that has no special place in any model. */
static double skew_slope(Probe *probe, int32_t index)
{
    const Support *support = probe_support(probe, index);
    const double instant = 1e-6 * (probe->settings->stop - probe->settings->start);
    probe_aim(probe, support, true);
    for (int32_t k = 0; k < support->bases.count; k++) {
        const int32_t variable = support->bases.at[k];
        probe->slopes[variable] =
            probe->system->roles[variable].kind == ROLE_STATE
                ? (2 + sin(variable)) * probe->switching->quantum(probe->present->integrator, variable)
                : probe->slopes[variable] * instant;
    }
    return probe_slope(probe, support, probe->system->switches.at[index].g);
}

/* Another switch is a member if it is as far from its border, and has the same normal. */
static void consider_member(Surface *surface, Probe *probe, int32_t index, Reading first, double first_skew)
{
    const Switch *relation = &probe->system->switches.at[index];
    const Support *support = probe_support(probe, index);
    probe_load(probe, support, probe->present->integrator, probe->point->t);
    const double g = point_evaluate(probe->point, relation->g);
    probe_aim(probe, support, false);
    probe->slopes[first.lever] = 1;
    const double ratio = probe_slope(probe, support, relation->g) / first.partial;
    const Border border = switch_border(probe->system, relation, probe->present->values[relation->variable], g);
    const double apart = (g - border.level) / ratio - (first.g - surface->members.at[0].border.level);
    if (fabs(apart) <= 1e-3 * first.uncertainty + 16 * first.rounding &&
        fabs(skew_slope(probe, index) / ratio - first_skew) <= 1e-6 * (fabs(first_skew) + first.uncertainty))
        PUSH(surface->arena, surface->members, (Member){index, border, ratio < 0});
}

static void find_reach(Surface *surface, Probe *probe)
{
    Indices variables = {0};
    for (int32_t k = 0; k < surface->members.count; k++) {
        const Switch *relation = &probe->system->switches.at[surface->members.at[k].index];
        for (int m = 0; m < switch_variable_count(relation); m++)
            PUSH(surface->arena, variables, relation->variables[m]);
    }
    surface->reach = dependence_reach(probe->dependence, surface->arena, variables.at, variables.count, true);
    int32_t *followers = surface->reach.switches.at;
    for (int32_t k = 0, stepwise = 0; k < surface->reach.switches.count; k++) {
        const int32_t follower = followers[k];
        if (dependence_is_stepwise(probe->dependence, follower)) {
            followers[k] = followers[stepwise];
            followers[stepwise++] = follower;
        }
    }
}

Surface *surface_new(Arena *arena, Probe *probe, const Corners *corners, int32_t index, Border border, Reading reading)
{
    Arena *own = arena_child(arena);
    Surface *surface = NEW(own, Surface, 1);
    *surface = (Surface){own, .uncertainty = reading.uncertainty};
    PUSH(own, surface->members, (Member){index, border, false});
    find_reach(surface, probe);
    if (reading.lever == NONE || surface->reach.states.count == 0)
        return surface;
    const double skew = skew_slope(probe, index);
    const Indices others = dependence_reach(probe->dependence, own, &reading.lever, 1, false).switches;
    for (int32_t k = 0; k < others.count; k++)
        if (others.at[k] != index && !corners->surface_of[others.at[k]])
            consider_member(surface, probe, others.at[k], reading, skew);
    if (surface->members.count > 1)
        find_reach(surface, probe);
    return surface;
}

static bool place(Corners *corners, Point *point, int32_t index, double position)
{
    const Switch *relation = &corners->system->switches.at[index];
    if (point->values[relation->variable] == position)
        return false;
    PUSH(corners->arena, corners->undo, (Move){index, .position = point->values[relation->variable]});
    switch_place(corners->system, relation, position, point->values);
    point_move(point, point->t);
    return true;
}

/* A follower whose g does not feel the corner stays where the engine has it. Returns whether one has moved. */
static bool move_followers(Corners *corners, Point *point, Surface *const *surfaces, int count)
{
    const double *before = corners->before.at;
    bool moved = false;
    for (int k = 0; k < count; k++) {
        const Indices followers = surfaces[k]->reach.switches;
        for (int32_t m = 0; m < followers.count; m++, before += 2) {
            const Switch *relation = &corners->system->switches.at[followers.at[m]];
            if (corners->surface_of[followers.at[m]])
                continue;
            const double g = point_evaluate(point, relation->g);
            if (!isnan(g))
                moved |= place(corners, point, followers.at[m],
                               g == before[0] ? before[1] : switch_position(corners->system, relation, g));
        }
    }
    return moved;
}

void corner_enter(Corners *corners, Point *point, Surface *const *surfaces, int count, unsigned bits)
{
    enum { MOST_SWEEPS = 32 };
    corners->before.count = 0;
    for (int k = 0; k < count; k++) {
        for (int32_t m = 0; m < surfaces[k]->reach.switches.count; m++) {
            const Switch *relation = &corners->system->switches.at[surfaces[k]->reach.switches.at[m]];
            const double g = point_evaluate(point, relation->g);
            PUSH(corners->arena, corners->before, g);
            PUSH(corners->arena, corners->before, point->values[relation->variable]);
        }
    }
    for (int k = 0; k < count; k++)
        for (int32_t m = 0; m < surfaces[k]->members.count; m++)
            place(corners, point, surfaces[k]->members.at[m].index,
                  member_position(&surfaces[k]->members.at[m], bits >> k & 1));
    int sweeps = 0;
    while (sweeps < MOST_SWEEPS && move_followers(corners, point, surfaces, count))
        sweeps++;
}

void corner_leave(Corners *corners, Point *point)
{
    while (corners->undo.count) {
        const Move move = corners->undo.at[--corners->undo.count];
        switch_place(corners->system, &corners->system->switches.at[move.index], move.position, point->values);
    }
    point_move(point, point->t);
}

double corner_weight(Surface *const *surfaces, int count, unsigned bits, const Surface *by)
{
    double product = 1;
    for (int k = 0; k < count; k++) {
        const double above = surfaces[k] == by ? 1 : surfaces[k]->weight;
        product *= bits >> k & 1 ? above : surfaces[k] == by ? -1 : 1 - above;
    }
    return product;
}
