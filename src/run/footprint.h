/* The cache lines that some work will touch, listed ahead of time so that they can all be fetched at once. A list that
 * is incomplete or wrong costs only speed. */
#ifndef QSOLVE_RUN_FOOTPRINT_H
#define QSOLVE_RUN_FOOTPRINT_H

#include "model/model.h"

enum { FOOTPRINT_LINES = 64, LINE_BYTES = 64 };

typedef struct {
    uintptr_t base;
    int32_t count;
    int32_t lines[FOOTPRINT_LINES];                     /* counted from the base */
    int32_t variables[FOOTPRINT_LINES], variable_count; /* that the work sets */
    uint8_t places[1024];                               /* by a hash of a line: where it may be already */
} Footprint;

static inline void footprint_add(Footprint *footprint, const void *address)
{
    if (footprint->count == FOOTPRINT_LINES)
        return;
    const int32_t line = (int32_t)((uintptr_t)address / LINE_BYTES - footprint->base);
    uint8_t *place = &footprint->places[(uint32_t)line * 0x9E3779B9U >> 22];
    if (*place < footprint->count && footprint->lines[*place] == line)
        return;
    *place = (uint8_t)footprint->count;
    footprint->lines[footprint->count++] = line;
}

static inline bool footprint_is_full(const Footprint *footprint)
{
    return footprint->count == FOOTPRINT_LINES || footprint->variable_count == FOOTPRINT_LINES;
}

#endif
