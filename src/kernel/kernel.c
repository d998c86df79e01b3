/* Finds each of a thread's kernels by its request, and builds it the first time. */
#include "kernel/kernels.h"

#include "base/clock.h"
#include "kernel/loop.h"
#include "kernel/taylor.h"

Kernels *kernels_new(Arena *arena, KernelMode mode)
{
    Kernels *kernels = NEW(arena, Kernels, 1);
    kernels->arena = arena;
    kernels->mode = mode;
    kernels->turn = &kernels->own_turn;
    kernels->given_up = mode == KERNELS_INTERPRETED;
    kernels->since = seconds_now();
    return kernels;
}

static void key_add(Kernels *kernels, const void *data, size_t length)
{
    while ((size_t)(kernels->key.capacity - kernels->key.count) < length)
        kernels->key.at = arena_grow(kernels->arena, kernels->key.at, kernels->key.capacity, &kernels->key.capacity, 1);
    memcpy(kernels->key.at + kernels->key.count, data, length);
    kernels->key.count += (int32_t)length;
}

static void make_key(Kernels *kernels, const Shape *shape, const KernelSpec *spec)
{
    const int32_t head[] = {spec->stride,  spec->first,   spec->origin,    spec->terms,          spec->dropped,
                            spec->lenient, spec->partial, spec->for_reach, shape->variable_slots};
    kernels->key.count = 0;
    key_add(kernels, head, sizeof head);
    for (int32_t k = 0; k < shape->variable_slots; k++)
        PUSH(kernels->arena, kernels->key, spec->degrees ? spec->degrees[k] : 0);
    key_add(kernels, shape->nodes, (size_t)shape->node_count * sizeof *shape->nodes);
}

const Kernel *kernels_get(Kernels *kernels, const Shape *shape, const KernelSpec *spec)
{
    make_key(kernels, shape, spec);
    int32_t *found = map_slot(&kernels->index, kernels->arena, kernels->key.at, (size_t)kernels->key.count);
    if (*found < 0) {
        Kernel *kernel = NEW(kernels->arena, Kernel, 1);
        kernel->function = tape_run;
        kernel->variable_slots = shape->variable_slots;
        kernel->slots = shape_row_length(shape);
        taylor_build(kernel, kernels->arena, shape, spec);
        kernel->cost = tape_cost(kernel->tape, false);
        *found = kernel->number = kernels->all.count;
        PUSH(kernels->arena, kernels->all, kernel);
    }
    return kernels->all.at[*found];
}

const Kernel *kernels_get_rare(Kernels *kernels, const Shape *shape, const KernelSpec *spec)
{
    make_key(kernels, shape, spec);
    const int32_t found = map_find(&kernels->index, kernels->key.at, (size_t)kernels->key.count);
    if (found >= 0)
        return kernels->all.at[found];
    if (!kernels->rare)
        kernels->rare = kernels_new(kernels->arena, KERNELS_INTERPRETED);
    return kernels_get(kernels->rare, shape, spec);
}

const Kernel *kernels_get_loop(Kernels *kernels, const Kernel *element, const int32_t *steps)
{
    /* No other key starts with a stride of 0. */
    const int32_t head[] = {0, element->number};
    kernels->key.count = 0;
    key_add(kernels, head, sizeof head);
    if (steps)
        key_add(kernels, steps, (1 + (size_t)element->slots) * sizeof *steps);
    int32_t *found = map_slot(&kernels->index, kernels->arena, kernels->key.at, (size_t)kernels->key.count);
    if (*found < 0) {
        Kernel *kernel = NEW(kernels->arena, Kernel, 1);
        loop_build(kernel, kernels->arena, element, steps);
        *found = kernel->number = kernels->all.count;
        PUSH(kernels->arena, kernels->all, kernel);
    }
    return kernels->all.at[*found];
}

void kernels_take_turns(Kernels *kernels, CompilerTurn *turn)
{
    kernels->turn = kernels->shared_turn = turn;
}

Kernels *kernels_fork(const Kernels *kernels, Arena *arena)
{
    Kernels *fork = kernels_new(arena, kernels->mode);
    if (kernels->shared_turn)
        kernels_take_turns(fork, kernels->shared_turn);
    kernels_cancel_when(fork, kernels->is_cancelled);
    return fork;
}

void kernels_cancel_when(Kernels *kernels, bool (*is_cancelled)(void))
{
    kernels->is_cancelled = is_cancelled;
}
