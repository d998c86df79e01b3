#include "parts/inherit.h"

#include "base/map.h"
#include "run/sampler.h"

#include <math.h>

static int32_t original_state(const Run *whole, const System *part, int32_t state)
{
    return whole->system->roles[part->model->originals[part->states.at[state].variable]].index;
}

static Scales *inherit_scales(Arena *arena, const Run *whole, const System *part)
{
    const Scales *theirs = whole->settings->scales;
    const int32_t states = part->states.count;
    Sizes *sizes = NEW(arena, Sizes, 1);
    *sizes = (Sizes){0, NEW(arena, int32_t, states), NEW(arena, uint8_t, states), NEW(arena, double, states)};
    Scales *scales = scales_new(arena, part, sizes, NEW(arena, Extent, states));
    Map groups = {0};
    for (int32_t k = 0; k < states; k++) {
        const int32_t original = original_state(whole, part, k), group = theirs->sizes->group_of[original];
        int32_t *own = map_slot(&groups, arena, &group, sizeof group);
        *own = *own == NONE ? sizes->count++ : *own;
        sizes->group_of[k] = *own;
        sizes->kinds[k] = theirs->sizes->kinds[original];
        sizes->floors[*own] = theirs->sizes->floors[group];
        scales->extents[*own] = theirs->extents[group];
        scales->starts[k] = theirs->starts[original];
    }
    return scales;
}

static const double *inherit_quanta(Arena *arena, const double *quanta, const Model *model)
{
    double *own = NEW(arena, double, model->variables.count);
    for (int32_t k = 0; k < model->variables.count; k++)
        own[k] = quanta[model->originals[k]];
    return own;
}

Settings inherit_settings(Arena *arena, const Run *whole, const System *part, const int32_t *sampled, int32_t count)
{
    Settings settings = *run_asked(whole);
    const Sampler *sampler = settings.sampler;
    settings.column_count = 0;
    settings.opening = NULL;
    settings.quanta = settings.quanta ? inherit_quanta(arena, settings.quanta, part->model) : NULL;
    settings.scales = settings.scales ? inherit_scales(arena, whole, part) : NULL;
    if (sampler) {
        settings.sampler = sampler_new(arena, part, sampler->times, sampler->time_count, sampled, count);
        settings.sampler->taken = sampler->taken;
    }
    return settings;
}

void inherit_return_ranges(const Run *whole, const System *part, const Settings *settings)
{
    const Scales *theirs = whole->settings->scales;
    for (int32_t k = 0; theirs && k < part->states.count; k++) {
        const Extent own = settings->scales->extents[settings->scales->sizes->group_of[k]];
        Extent *extent = &theirs->extents[theirs->sizes->group_of[original_state(whole, part, k)]];
        *extent = (Extent){fmin(extent->below, own.below), fmax(extent->above, own.above)};
    }
}
