#include "qss/prefetch.h"

#include "qss/switches.h"

/* The winner of a subtree at depth d is due in about 2^d turns. */
enum { FAR_DEPTH = 8, MIDDLE_DEPTH = 6, NEAR_DEPTH = 4, MANY_CELLS = 8192, MANY_SWITCHES = 2048 };

struct Prefetch {
    double sampled_t;    /* when the spread of the work was last looked at */
    int32_t *footprints; /* NULL, or for each switch FOOTPRINT_LINES lines; a 0 ends them early */
};

static void add_cell(const Engine *engine, Footprint *footprint, int32_t id)
{
    const Cell *cell = &engine->cells[id];
    footprint_add(footprint, cell);
    footprint_add(footprint, &cell->flags);
    footprint_add(footprint, &cell[1].readers);
}

static void add_evaluation(const Engine *engine, Footprint *footprint, int32_t id)
{
    const Cell *cell = &engine->cells[id];
    const int32_t *row = engine->rows + cell->row;
    if (!cell->kernel)
        return;
    footprint_add(footprint, row);
    footprint_add(footprint, &engine->queue.entries[engine->queue.size + (size_t)id]);
    footprint_add(footprint, &engine->queue.entries[(engine->queue.size + (size_t)id) / 2]);
    for (int32_t k = 0; k < cell->kernel->slots && !footprint_is_full(footprint); k++) {
        if (k < cell->kernel->variable_slots)
            footprint_add(footprint, &engine->cells[row[k]]);
        else
            footprint_add(footprint, &engine->constants[row[k]]);
    }
    if (id >= engine->first_switch)
        footprint_add(footprint, &engine->watches[id - engine->first_switch]);
    else if (cell->flags & CELL_RANGED)
        footprint_add(footprint, &engine->safe_ranges[id]);
}

static void add_watchers(const Engine *engine, Footprint *footprint, const Cell *state)
{
    for (int32_t at = state->readers + state->state_readers; at < state[1].readers && !footprint_is_full(footprint);
         at++) {
        footprint_add(footprint, &engine->readers[at]);
        footprint_add(footprint, &engine->cells[engine->readers[at]].flags);
        footprint_add(footprint, engine->rows + engine->cells[engine->readers[at]].row);
    }
}

/* The switch itself, its events, and what reads the variables that they set. */
static void trace_switch(const Engine *engine, Footprint *footprint, int32_t index)
{
    footprint->count = footprint->variable_count = 0;
    add_evaluation(engine, footprint, engine->first_switch + index);
    events_footprint(engine->run->events, index, footprint);
    for (int32_t k = 0; k < footprint->variable_count; k++) {
        const int32_t id = engine->cell_of[footprint->variables[k]];
        footprint_add(footprint, &engine->cell_of[footprint->variables[k]]);
        if (id == NONE)
            continue;
        add_cell(engine, footprint, id);
        for (int32_t at = engine->cells[id].readers;
             at < engine->cells[id + 1].readers && !footprint_is_full(footprint); at++) {
            footprint_add(footprint, &engine->readers[at]);
            add_cell(engine, footprint, engine->readers[at]);
            add_evaluation(engine, footprint, engine->readers[at]);
            if (engine->readers[at] < engine->first_node)
                add_watchers(engine, footprint, &engine->cells[engine->readers[at]]);
        }
    }
}

static void trace_switches(Engine *engine)
{
    const int32_t count = engine->system->switches.count;
    engine->prefetch->footprints = NEW(engine->arena, int32_t, (size_t)count * FOOTPRINT_LINES);
    Footprint footprint = {.base = (uintptr_t)engine->prefetch->footprints / LINE_BYTES};
    for (int32_t index = 0; index < count; index++) {
        trace_switch(engine, &footprint, index);
        memcpy(engine->prefetch->footprints + (size_t)index * FOOTPRINT_LINES, footprint.lines,
               (size_t)footprint.count * sizeof(int32_t));
    }
}

void prefetch_sample(Engine *engine)
{
    if (engine->time_cell < MANY_CELLS)
        return;
    if (!engine->prefetch)
        engine->prefetch = NEW(engine->arena, Prefetch, 1);
    /* The work is scattered if many of the 64 subtrees have something due soon. */
    const Entry first = queue_first(engine->queue);
    const double soon = entry_time(first) + (engine->t - engine->prefetch->sampled_t) / 4;
    int near = 0;
    for (size_t node = 64; node < 128; node++)
        near += entry_time(engine->queue.entries[node]) <= soon;
    engine->scattered = near >= 8;
    engine->prefetch->sampled_t = engine->t;
    if (engine->scattered && !engine->prefetch->footprints && engine->system->switches.count > MANY_SWITCHES &&
        engine->run->stats->events > engine->system->switches.count / 64)
        trace_switches(engine);
}

static int32_t winner_above(const Engine *engine, int32_t id, int depth)
{
    const size_t leaf = engine->queue.size + (size_t)id;
    /* An idle subtree is won by its first leaf, and this one has the cell itself at the least. */
    return (int32_t)engine->queue.entries[leaf >> (__builtin_ctzll(engine->queue.size) - depth)].owner;
}

static const int32_t *footprint_of(const Engine *engine, int32_t id)
{
    const bool has_one = engine->prefetch->footprints && id >= engine->first_switch && id < engine->first_source;
    return has_one ? engine->prefetch->footprints + (size_t)(id - engine->first_switch) * FOOTPRINT_LINES : NULL;
}

/* Inlined, since a compiler may drop the call of a function that only prefetches. */
SPECIALIZED void fetch_far(const Engine *engine, int32_t id)
{
    const int32_t *lines = footprint_of(engine, id);
    const size_t leaf = engine->queue.size + (size_t)id;
    __builtin_prefetch(&engine->cells[id]);
    __builtin_prefetch(&engine->cells[id].flags);
    for (int level = 0; level < 4; level++)
        __builtin_prefetch(&engine->queue.entries[leaf >> level]);
    for (int k = 0; lines && k < FOOTPRINT_LINES; k += LINE_BYTES / (int)sizeof *lines)
        __builtin_prefetch(lines + k);
}

SPECIALIZED void fetch_middle(const Engine *engine, int32_t id)
{
    const Cell *cell = &engine->cells[id];
    __builtin_prefetch(engine->rows + cell->row);
    __builtin_prefetch(engine->readers + cell->readers);
    if (id < engine->first_node && cell->flags & CELL_RANGED)
        __builtin_prefetch(&engine->safe_ranges[id]);
}

SPECIALIZED void fetch_near(const Engine *engine, int32_t id)
{
    const Cell *cell = &engine->cells[id];
    const int32_t *lines = footprint_of(engine, id), *row = engine->rows + cell->row;
    const uintptr_t base = (uintptr_t)engine->prefetch->footprints / LINE_BYTES;
    for (int k = 0; lines && k < FOOTPRINT_LINES && lines[k] != 0; k++)
        __builtin_prefetch((const char *)((base + (uintptr_t)(intptr_t)lines[k]) * LINE_BYTES)); // NOLINT(*-int-to-ptr)
    if (id >= engine->first_node)
        return;
    for (int32_t k = 0; k < cell->kernel->variable_slots; k++)
        __builtin_prefetch(&engine->cells[row[k]]);
    for (int32_t k = cell->kernel->variable_slots; k < cell->kernel->slots; k++)
        __builtin_prefetch(&engine->constants[row[k]]);
    for (int32_t k = 0; k < cell->state_readers; k++)
        __builtin_prefetch(&engine->cells[engine->readers[cell->readers + k]].flags);
}

void prefetch_after(const Engine *engine, int32_t id)
{
    const int32_t far = winner_above(engine, id, FAR_DEPTH), middle = winner_above(engine, id, MIDDLE_DEPTH);
    const int32_t near = winner_above(engine, id, NEAR_DEPTH);
    fetch_far(engine, far);
    fetch_middle(engine, middle);
    fetch_near(engine, near);
}
