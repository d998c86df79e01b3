/* A binary heap of indices, least first. */
#ifndef QSOLVE_BASE_HEAP_H
#define QSOLVE_BASE_HEAP_H

#include "base/arena.h"

static inline void heap_push(Arena *arena, Indices *heap, int32_t id)
{
    PUSH(arena, *heap, id);
    int32_t hole = heap->count - 1;
    for (; hole > 0 && heap->at[(hole - 1) / 2] > id; hole = (hole - 1) / 2)
        heap->at[hole] = heap->at[(hole - 1) / 2];
    heap->at[hole] = id;
}

static inline int32_t heap_pop(Indices *heap)
{
    const int32_t least = heap->at[0], last = heap->at[--heap->count];
    int32_t hole = 0;
    for (int32_t child = 1; child < heap->count; hole = child, child = 2 * child + 1) {
        child += child + 1 < heap->count && heap->at[child + 1] < heap->at[child];
        if (last < heap->at[child])
            break;
        heap->at[hole] = heap->at[child];
    }
    heap->at[hole] = last;
    return least;
}

#endif
