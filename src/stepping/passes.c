#include "stepping/passes.h"

#include <stdlib.h>

typedef struct {
    int32_t level;
    unsigned needs;
    bool is_alone; /* a sum or a block */
    int32_t stage;
} Rank;

static int compare_ranks(const void *first, const void *second)
{
    const Rank *a = first, *b = second;
    if (a->level != b->level)
        return a->level < b->level ? -1 : 1;
    if (a->is_alone != b->is_alone)
        return a->is_alone ? 1 : -1;
    if (a->needs != b->needs)
        return a->needs < b->needs ? -1 : 1;
    return a->stage < b->stage ? -1 : a->stage > b->stage;
}

static Rank *rank_stages(Arena *scratch, const Stage *stages, int32_t count, int32_t variables)
{
    Rank *ranks = NEW(scratch, Rank, count);
    int32_t *above = NEW(scratch, int32_t, variables); /* the least level that may read it */
    for (int32_t k = 0; k < count; k++) {
        const Stage *stage = &stages[k];
        int32_t level = 0;
        for (int32_t m = 0; m < stage->definition->reads.count; m++)
            level = above[stage->reads[m]] > level ? above[stage->reads[m]] : level;
        for (int32_t m = 0; m < stage->definition->unknowns.count; m++)
            above[stage->unknowns[m]] = level + 1;
        const unsigned needs =
            1U << NEED_ALL | (unsigned)stage->for_rates << NEED_RATES | (unsigned)stage->for_switches << NEED_SWITCHES |
            (unsigned)stage->for_delays << NEED_DELAYS | (unsigned)stage->for_lengths << NEED_LENGTHS;
        ranks[k] = (Rank){level, needs, stage->block || stage->definition->exprs.count != 1, k};
    }
    qsort(ranks, (size_t)count, sizeof *ranks, compare_ranks);
    return ranks;
}

int32_t passes_add_group(Batch *batch, const Term *terms, int32_t count)
{
    for (int32_t k = 0; k < count; k++)
        batch_add(batch, terms[k].kernel, terms[k].row, k);
    return batch_close(batch);
}

/* Calls are made in order, so formulas of one level can share a pass with those of the level before. */
static void add_pass(Arena *arena, Passes *passes, Pass pass)
{
    Pass *last = passes->list.count ? &passes->list.at[passes->list.count - 1] : NULL;
    if (last && !last->stage && !pass.stage && last->needs == pass.needs)
        last->end = pass.end;
    else
        PUSH(arena, passes->list, pass);
}

Passes passes_plan(Arena *arena, Batch *batch, const Stage *stages, int32_t count, int32_t variables)
{
    Passes passes = {0};
    if (count == 0)
        return passes;
    Arena *scratch = arena_child(arena);
    const Rank *ranks = rank_stages(scratch, stages, count, variables);
    int32_t calls = batch_close(batch), longest = 0;
    for (int32_t k = 0; k < count; k++) {
        const Rank *rank = &ranks[k], *next = rank + 1;
        const Stage *stage = &stages[rank->stage];
        const int32_t addends = rank->is_alone && !stage->block ? stage->definition->exprs.count : 0, first = calls;
        longest = addends > longest ? addends : longest;
        if (!rank->is_alone)
            batch_add(batch, stage->terms[0].kernel, stage->terms[0].row, stage->unknowns[0]);
        if (k + 1 < count && !next->is_alone && next->level == rank->level && next->needs == rank->needs)
            continue;
        calls = passes_add_group(batch, stage->terms, addends);
        add_pass(arena, &passes, (Pass){rank->needs, first, calls, rank->is_alone ? stage : NULL});
    }
    passes.addends = NEW(arena, double, longest);
    arena_free(scratch);
    return passes;
}
