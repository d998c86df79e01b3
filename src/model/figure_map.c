#include "model/figure_map.h"

struct Census {
    LedgerAudit audit;
    Figures figures; /* of all the keys, end to end */
    VECTOR(Span) keys;
    int32_t *firsts; /* by key: the first that is equal to it */
    bool is_swept;
};

static void enrol(FigureMap *map, Arena *arena, const Figure *key, int32_t length)
{
    if (!map->census)
        map->census = NEW(arena, Census, 1);
    Census *census = map->census;
    PUSH(arena, census->keys, (Span){census->figures.count, length});
    for (int32_t k = 0; k < length; k++) {
        PUSH(arena, census->figures, key[k]);
        census->is_swept |= key[k].entry != 0;
    }
}

int32_t *figure_map_slot(FigureMap *map, Model *model, Arena *scratch, const Figure *key, int32_t length)
{
    if (model->ledger)
        enrol(map, model->arena, key, length);
    map->key.count = 0;
    for (int32_t k = 0; k < length; k++)
        PUSH(scratch, map->key, key[k].value);
    return map_slot(&map->map, scratch, map->key.at, (size_t)length * sizeof(double));
}

/* Without a replay, for the values that were recorded. */
static void find_firsts(const Census *census, const Replay *replay, Arena *parent, int32_t *firsts)
{
    Arena *arena = arena_child(parent);
    double *values = NEW(arena, double, census->figures.count);
    for (int32_t k = 0; k < census->figures.count; k++)
        values[k] = replay ? replay_value(replay, census->figures.at[k]) : census->figures.at[k].value;
    Map seen = {0};
    for (int32_t k = 0; k < census->keys.count; k++) {
        const Span key = census->keys.at[k];
        int32_t *first = map_slot(&seen, arena, values + key.first, (size_t)key.count * sizeof(double));
        firsts[k] = *first = *first == NONE ? k : *first;
    }
    arena_free(arena);
}

static bool has_same_equals(const LedgerAudit *audit, const Replay *replay)
{
    const Census *census = (const Census *)audit;
    int32_t *firsts = NEW(replay->arena, int32_t, census->keys.count);
    find_firsts(census, replay, replay->arena, firsts);
    return memcmp(firsts, census->firsts, (size_t)census->keys.count * sizeof *firsts) == 0;
}

void figure_map_close(const FigureMap *map, Model *model, Arena *scratch)
{
    Census *census = map->census;
    if (!census)
        return;
    if (!census->is_swept || census->keys.count == 1) {
        VECTOR_FREE(census->figures);
        VECTOR_FREE(census->keys);
        return;
    }
    census->audit.holds = has_same_equals;
    census->firsts = NEW(model->arena, int32_t, census->keys.count);
    find_firsts(census, NULL, scratch, census->firsts);
    ledger_audit(model->ledger, &census->audit, true);
}
