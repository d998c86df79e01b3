#include "parts/cut.h"

#include "parts/clusters.h"

#include <btf.h>
#include <string.h>

/* A part of this weight has about half a megabyte of data. */
enum { PART_WEIGHT = 1024, MOST_PARTS = 1024 };

/* The weight that there must be for each inlet, one way and both ways. */
enum { WEIGHT_FOR_A_ONE_WAY_INLET = 4, WEIGHT_FOR_A_TWO_WAY_INLET = 200 };

/* In links between clusters: how far back from an outlet a change is foreseen. */
enum { NEAR_DEPTH = 2 };

typedef struct {
    Arena *arena; /* for the plan */
    const Web *web;
    Clusters clusters;
    int64_t weight;
    int32_t *order;   /* the clusters in a row */
    bool *may_cut;    /* by place in the row: before it */
    int32_t *part_of; /* by cluster */
} Cutter;

/* Lines the clusters up by their distance from the first, whichever way they read, so that a cut crosses few links.
 * Those that are not connected follow each other, and may be cut apart. */
static void line_up_by_distance(const Cutter *cutter)
{
    const Clusters *clusters = &cutter->clusters;
    const Links sides[] = {clusters->reads, clusters->readers};
    bool *is_placed = NEW(cutter->web->arena, bool, clusters->count);
    for (int32_t at = 0, end = 0, seed = 0; at < clusters->count; at++) {
        cutter->may_cut[at] = at == end;
        for (; at == end; seed++)
            if (!is_placed[seed])
                is_placed[cutter->order[end++] = seed] = true;
        for (int side = 0; side < 2; side++)
            for (int32_t k = sides[side].starts[cutter->order[at]]; k < sides[side].starts[cutter->order[at] + 1]; k++)
                if (!is_placed[sides[side].at[k]])
                    is_placed[cutter->order[end++] = sides[side].at[k]] = true;
    }
}

/* Lines them up so that each strong component follows those that it reads, and may be cut from them. */
static void line_up_by_flow(const Cutter *cutter)
{
    Arena *scratch = cutter->web->arena;
    const Clusters *clusters = &cutter->clusters;
    int32_t *starts = NEW(scratch, int32_t, clusters->count + 1);
    const int32_t components =
        btf_strongcomp(clusters->count, clusters->reads.starts, clusters->reads.at, NULL, cutter->order, starts,
                       NEW(scratch, int32_t, 4 * (size_t)clusters->count));
    memset(cutter->may_cut, 0, (size_t)clusters->count);
    for (int32_t k = 0; k < components; k++)
        cutter->may_cut[starts[k]] = true;
}

/* Returns how many parts there are: up to `wanted`, or 0 if one would have over two thirds of the weight or of the
 * states. */
static int32_t cut_row(const Cutter *cutter, int32_t wanted)
{
    int32_t count = 0;
    int64_t before = 0, share = -1, weight = 0, states = 0;
    for (int32_t first = 0, end = 0; first < cutter->clusters.count; first = end) {
        int64_t own = 0, own_states = 0;
        for (; end < cutter->clusters.count && (end == first || !cutter->may_cut[end]); end++) {
            own += cutter->clusters.weights[cutter->order[end]];
            own_states += cutter->clusters.states[cutter->order[end]];
        }
        const int64_t own_share = (before + own / 2) * wanted / (cutter->weight + 1);
        count += own_share != share;
        weight = own + (own_share != share ? 0 : weight);
        states = own_states + (own_share != share ? 0 : states);
        share = own_share;
        before += own;
        if (3 * weight > 2 * cutter->weight || 3 * states > 2 * (int64_t)cutter->web->system->states.count)
            return 0;
        for (int32_t at = first; at < end; at++)
            cutter->part_of[cutter->order[at]] = count - 1;
    }
    return count;
}

/* The links that cross from part to part are at least as many as the inlets. */
static int64_t count_crossings(const Cutter *cutter)
{
    const Links readers = cutter->clusters.readers;
    int64_t count = 0;
    for (int32_t cluster = 0; cluster < cutter->clusters.count; cluster++)
        for (int32_t k = readers.starts[cluster]; k < readers.starts[cluster + 1]; k++)
            count +=
                cutter->part_of[readers.at[k]] != cutter->part_of[cluster] &&
                (k == readers.starts[cluster] || cutter->part_of[readers.at[k]] != cutter->part_of[readers.at[k - 1]]);
    return count;
}

static Plan *make_plan(const Cutter *cutter, Schedule schedule, int32_t count)
{
    const Web *web = cutter->web;
    int32_t *owners = NEW(cutter->arena, int32_t, web->count);
    bool *is_copied = NEW(web->arena, bool, web->count);
    for (int32_t item = 0; item < web->count; item++) {
        owners[item] = cutter->clusters.of_item[item] == NONE ? NONE : cutter->part_of[cutter->clusters.of_item[item]];
        is_copied[item] = !(web->flags[item] & ITEM_BOUND);
    }
    return plan_new(cutter->arena, web, schedule, count, owners, is_copied);
}

static const bool *find_near(const Cutter *cutter, const Plan *plan)
{
    const Clusters *clusters = &cutter->clusters;
    uint8_t *depths = NEW(cutter->web->arena, uint8_t, clusters->count); /* from 1, at an outlet */
    for (int32_t part = 0; part < plan->count; part++)
        for (int32_t k = 0; k < plan->portions[part].outlets.count; k++)
            depths[clusters->of_item[plan->portions[part].outlets.at[k]]] = 1;
    for (int depth = 1; depth <= NEAR_DEPTH; depth++)
        for (int32_t cluster = 0; cluster < clusters->count; cluster++)
            for (int32_t k = clusters->reads.starts[cluster];
                 depths[cluster] == depth && k < clusters->reads.starts[cluster + 1]; k++)
                if (depths[clusters->reads.at[k]] == 0)
                    depths[clusters->reads.at[k]] = (uint8_t)(depth + 1);
    bool *is_near = NEW(cutter->arena, bool, cutter->web->count);
    for (int32_t item = 0; item < cutter->web->count; item++)
        is_near[item] = clusters->of_item[item] != NONE && depths[clusters->of_item[item]] > 0;
    return is_near;
}

/* The time between exchanges falls as the parts grow in number, so the work between them falls as its square. */
static const Plan *cut_both_ways(const Cutter *cutter)
{
    int32_t wanted = 1;
    while ((int64_t)4 * wanted * wanted * PART_WEIGHT <= cutter->weight)
        wanted *= 2;
    line_up_by_distance(cutter);
    memset(cutter->may_cut, true, (size_t)cutter->clusters.count);
    for (; wanted > 1; wanted /= 2) {
        const int32_t count = cut_row(cutter, wanted);
        if (count == 0 || count_crossings(cutter) * WEIGHT_FOR_A_TWO_WAY_INLET > cutter->weight)
            continue;
        Plan *plan = make_plan(cutter, SCHEDULE_LOCKSTEP, count);
        plan->is_near = find_near(cutter, plan);
        return plan;
    }
    return NULL;
}

static const Plan *cut_best(const Cutter *cutter, Coupling most)
{
    /* A power of two shares out evenly among the usual numbers of threads. */
    int32_t wanted = 2;
    while (wanted < MOST_PARTS && (int64_t)wanted * PART_WEIGHT < cutter->weight)
        wanted *= 2;
    line_up_by_distance(cutter);
    int32_t count = cut_row(cutter, wanted);
    if (count == 0 && most >= COUPLING_ONE_WAY) {
        line_up_by_flow(cutter);
        count = cut_row(cutter, wanted);
        count = count > 0 && count_crossings(cutter) * WEIGHT_FOR_A_ONE_WAY_INLET <= cutter->weight ? count : 0;
    }
    if (count > 0)
        return make_plan(cutter, SCHEDULE_FLOW, count);
    /* Parts that fall out of step are joined again, and the past of a delay cannot be moved. */
    return most == COUPLING_BOTH_WAYS && cutter->web->system->delays.count == 0 ? cut_both_ways(cutter) : NULL;
}

bool cut_is_possible(const System *system)
{
    return system_weight(system) >= PART_WEIGHT && !model_may_terminate(system->model);
}

const Plan *cut_system(Arena *arena, const System *system, Coupling most)
{
    Arena *scratch = arena_child(arena);
    const Web web = web_new(scratch, system);
    Cutter cutter = {arena, &web, .clusters = clusters_find(&web)};
    const int32_t count = cutter.clusters.count;
    for (int32_t k = 0; k < count; k++)
        cutter.weight += cutter.clusters.weights[k];
    cutter.order = NEW(scratch, int32_t, count);
    cutter.may_cut = NEW(scratch, bool, count);
    cutter.part_of = NEW(scratch, int32_t, count);
    const Plan *plan = cutter.weight >= PART_WEIGHT ? cut_best(&cutter, most) : NULL;
    arena_free(scratch);
    return plan;
}
