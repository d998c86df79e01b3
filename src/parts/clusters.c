#include "parts/clusters.h"

#include "base/partition.h"
#include "run/run.h"

static bool is_clustered(const Web *web, int32_t item)
{
    return !(web->flags[item] & (ITEM_IDLE | ITEM_CLOCK | ITEM_SHOWN));
}

static bool is_shared(const Web *web, int32_t item)
{
    return !is_clustered(web, item) || (!(web->flags[item] & ITEM_BOUND) &&
                                        web->readers.starts[item + 1] - web->readers.starts[item] > MANY_READERS);
}

static bool may_cross(const Web *web, int32_t read, int32_t reader)
{
    return web->flags[read] & (ITEM_STATE | ITEM_ASSIGNED) && !(web->flags[reader] & ITEM_DECIDES);
}

static Partition *tie(const Web *web)
{
    Partition *sets = partition_new(web->arena);
    for (int32_t item = 0, drawing = NONE; item < web->count; item++) {
        for (int32_t k = web->reads.starts[item]; is_clustered(web, item) && k < web->reads.starts[item + 1]; k++)
            if (!is_shared(web, web->reads.at[k]) && !may_cross(web, web->reads.at[k], item))
                (void)partition_join(sets, item, web->reads.at[k]);
        if (web->flags[item] & ITEM_DRAWS) {
            drawing = drawing == NONE ? item : drawing;
            (void)partition_join(sets, item, drawing);
        }
    }
    return sets;
}

Clusters clusters_find(const Web *web)
{
    Partition *sets = tie(web);
    Clusters clusters = {.of_item = NEW(web->arena, int32_t, web->count),
                         .weights = NEW(web->arena, int32_t, web->count)};
    clusters.states = NEW(web->arena, int32_t, web->count);
    int32_t *of_item = clusters.of_item;
    for (int32_t item = 0; item < web->count; item++) {
        const int32_t first = partition_find(sets, item);
        of_item[item] = !is_clustered(web, item) ? NONE : first == item ? clusters.count++ : of_item[first];
        if (of_item[item] == NONE)
            continue;
        clusters.weights[of_item[item]] += web_weight(web, item);
        clusters.states[of_item[item]] += (web->flags[item] & ITEM_STATE) != 0;
    }
    Indices reads = {0}, readers = {0};
    for (int32_t item = 0; item < web->count; item++) {
        for (int32_t k = web->reads.starts[item]; of_item[item] != NONE && k < web->reads.starts[item + 1]; k++) {
            const int32_t read = web->reads.at[k];
            if (of_item[read] != of_item[item] && !is_shared(web, read)) {
                PUSH(web->arena, reads, of_item[read]);
                PUSH(web->arena, readers, of_item[item]);
            }
        }
    }
    clusters.reads = links_from_pairs(web->arena, clusters.count, reads, readers);
    clusters.readers = links_from_pairs(web->arena, clusters.count, readers, reads);
    VECTOR_FREE(reads);
    VECTOR_FREE(readers);
    return clusters;
}
