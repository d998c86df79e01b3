#include "solve/sizes.h"

#include "base/map.h"
#include "solve/vanishing.h"

#include <math.h>

/* In a large model, an array of more than this many shares one range. */
enum { FEW_MEMBERS = 16 };

/* In a small model, a floor is this part of the last run's range, so that what is small at first keeps some digits too.
 * An element that hardly moves is held to this part of its array's range. */
static const double SMALL_FLOOR = 1e-2, LEAST_SHARE = 1e-6;

Kindreds kindreds_find(Arena *arena, const Model *model)
{
    Kindreds kindreds = {0, NEW(arena, int32_t, model->declarations.count),
                         NEW(arena, int32_t, model->declarations.count)};
    Map known = {0};
    VECTOR(char) key = {0};
    for (int32_t k = 0; k < model->declarations.count; k++) {
        const Declaration *declaration = &model->declarations.at[k];
        int32_t alone = NONE, *index = &alone;
        if (!declaration->hidden && strchr(declaration->name, '[')) {
            key.count = 0;
            int depth = 0;
            for (const char *at = declaration->name; *at; at++) {
                depth += (*at == '[') - (*at == ']');
                if (depth == 0)
                    PUSH(arena, key, *at);
            }
            index = map_slot(&known, arena, key.at, (size_t)key.count);
        }
        *index = *index == NONE ? kindreds.count++ : *index;
        kindreds.of_declaration[k] = *index;
        kindreds.members[*index] += declaration->variables.count;
    }
    return kindreds;
}

static int32_t kindred_of(const System *system, const Kindreds *kindreds, int32_t state)
{
    return kindreds->of_declaration[system->model->variables.at[system->states.at[state].variable].declaration];
}

static void form_groups(Arena *arena, const System *system, const Kindreds *kindreds, Sizes *sizes)
{
    int32_t *shared = NEW(arena, int32_t, kindreds->count);
    for (int32_t state = 0; state < system->states.count; state++) {
        const int32_t kindred = kindred_of(system, kindreds, state);
        const bool is_alone = system->states.count <= SMALL_MODEL || kindreds->members[kindred] <= FEW_MEMBERS;
        if (is_alone || !shared[kindred])
            shared[kindred] = ++sizes->count;
        sizes->group_of[state] = shared[kindred] - 1;
    }
}

/* The spread of a group's start values, or else their size, or else the nominal value. */
static void guess_floors(Arena *arena, const System *system, Sizes *sizes)
{
    const Model *model = system->model;
    Extent *hulls = NEW(arena, Extent, sizes->count);
    for (int32_t group = 0; group < sizes->count; group++)
        hulls[group] = (Extent){INFINITY, -INFINITY};
    for (int32_t state = 0; state < system->states.count; state++) {
        const int32_t variable = system->states.at[state].variable, group = sizes->group_of[state];
        const double start = model->variables.at[variable].start;
        hulls[group] = (Extent){fmin(hulls[group].below, start), fmax(hulls[group].above, start)};
        const double spread = hulls[group].above - hulls[group].below;
        sizes->floors[group] = spread > 0   ? spread
                               : start != 0 ? fabs(start)
                                            : model_declaration(model, variable)->nominal;
    }
}

Sizes sizes_first(Arena *arena, const System *system, const Kindreds *kindreds)
{
    Sizes sizes = {0, NEW(arena, int32_t, system->states.count), vanishing_kinds(arena, system), NULL};
    form_groups(arena, system, kindreds, &sizes);
    sizes.floors = NEW(arena, double, sizes.count);
    if (system->states.count > SMALL_MODEL)
        guess_floors(arena, system, &sizes);
    return sizes;
}

Sizes sizes_learn(Arena *arena, const System *system, const Kindreds *kindreds, const Sizes *before,
                  const Extent *extents)
{
    Sizes sizes = *before;
    sizes.floors = NEW(arena, double, sizes.count);
    double *widest = NEW(arena, double, kindreds->count);
    for (int32_t state = 0; state < system->states.count; state++) {
        const Extent extent = extents[sizes.group_of[state]];
        double *own = &widest[kindred_of(system, kindreds, state)];
        *own = fmax(*own, extent.above - extent.below);
    }
    for (int32_t state = 0; state < system->states.count; state++) {
        const int32_t group = sizes.group_of[state];
        const double range = fmax(extents[group].above - extents[group].below,
                                  LEAST_SHARE * widest[kindred_of(system, kindreds, state)]);
        /* A power of two stays the same when a parameter changes a little, and so the result is smooth in it. */
        const double floor = range > 0 ? ldexp(1, ilogb(range)) : 0;
        sizes.floors[group] = system->states.count <= SMALL_MODEL ? SMALL_FLOOR * floor
                              : floor > 0                         ? floor
                                                                  : before->floors[group];
    }
    return sizes;
}

bool sizes_were_too_large(const Sizes *sizes, const Extent *extents)
{
    for (int32_t group = 0; group < sizes->count; group++) {
        const double range = extents[group].above - extents[group].below;
        if (range > 0 && sizes->floors[group] > 20 * range)
            return true;
    }
    return false;
}
