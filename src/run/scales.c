#include "run/scales.h"

#include <math.h>

Scales *scales_new(Arena *arena, const System *system, const Sizes *sizes, Extent *extents)
{
    Scales *scales = NEW(arena, Scales, 1);
    *scales = (Scales){system, sizes, .starts = NEW(arena, double, system->states.count), .extents = extents};
    return scales;
}

void scales_start(Scales *scales, const double *values)
{
    for (int32_t k = 0; k < scales->system->states.count; k++)
        scales->starts[k] = values[scales->system->states.at[k].variable];
}

Scales *scales_copy(Arena *arena, const Scales *scales)
{
    Scales *copy = arena_duplicate(arena, scales, sizeof *scales);
    copy->extents = arena_duplicate(arena, scales->extents, (size_t)scales->sizes->count * sizeof *scales->extents);
    return copy;
}

double scales_digits(const Scales *scales, int32_t variable)
{
    const Role role = scales->system->roles[variable];
    return role.kind == ROLE_STATE && scales->sizes->kinds[role.index] == STATE_SEEDS ? scales->accuracy : 0;
}

Tolerance scales_tolerance(const Scales *scales, int32_t variable)
{
    const Role role = scales->system->roles[variable];
    const int32_t group = scales->sizes->group_of[role.index];
    const double range =
        fmax(scales->extents[group].above - scales->extents[group].below, scales->sizes->floors[group]);
    return (Tolerance){scales->accuracy * range + LEAST_QUANTUM, 0, scales_digits(scales, variable)};
}
