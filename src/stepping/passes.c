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

static Rank *rank_stages(const Ode *ode, Arena *scratch)
{
    Rank *ranks = NEW(scratch, Rank, ode->stages.count);
    int32_t *above = NEW(scratch, int32_t, ode->model->variables.count); /* the least level that may read it */
    for (int32_t k = 0; k < ode->stages.count; k++) {
        const Stage *stage = &ode->stages.at[k];
        int32_t level = 0;
        for (int32_t m = 0; m < stage->definition->reads.count; m++)
            level = above[stage->reads[m]] > level ? above[stage->reads[m]] : level;
        for (int32_t m = 0; m < stage->definition->unknowns.count; m++)
            above[stage->unknowns[m]] = level + 1;
        const unsigned needs = 1U << NEED_ALL | (unsigned)stage->for_rates << NEED_RATES |
                               (unsigned)stage->for_switches << NEED_SWITCHES |
                               (unsigned)stage->for_delays << NEED_DELAYS;
        ranks[k] = (Rank){level, needs, stage->block || stage->definition->exprs.count != 1, k};
    }
    qsort(ranks, (size_t)ode->stages.count, sizeof *ranks, compare_ranks);
    return ranks;
}

static int32_t add_group(const Ode *ode, const Term *terms, int32_t count)
{
    for (int32_t k = 0; k < count; k++)
        batch_add(ode->batch, terms[k].kernel, terms[k].row, k);
    return batch_close(ode->batch);
}

/* Calls are made in order, so formulas of one level can share a pass with those of the level before. */
static void add_pass(Ode *ode, Pass pass)
{
    Pass *last = ode->passes.count ? &ode->passes.at[ode->passes.count - 1] : NULL;
    if (last && !last->stage && !pass.stage && last->needs == pass.needs)
        last->end = pass.end;
    else
        PUSH(ode->arena, ode->passes, pass);
}

static void add_stages(Ode *ode, const Rank *ranks)
{
    int32_t calls = ode->condition_calls, longest = 0;
    for (int32_t k = 0; k < ode->stages.count; k++) {
        const Rank *rank = &ranks[k], *next = rank + 1;
        const Stage *stage = &ode->stages.at[rank->stage];
        const int32_t addends = rank->is_alone && !stage->block ? stage->definition->exprs.count : 0, first = calls;
        longest = addends > longest ? addends : longest;
        if (!rank->is_alone)
            batch_add(ode->batch, stage->terms[0].kernel, stage->terms[0].row, stage->unknowns[0]);
        if (k + 1 < ode->stages.count && !next->is_alone && next->level == rank->level && next->needs == rank->needs)
            continue;
        calls = add_group(ode, stage->terms, addends);
        add_pass(ode, (Pass){rank->needs, first, calls, rank->is_alone ? stage : NULL});
    }
    ode->addends = NEW(ode->arena, double, longest);
}

void passes_plan(Ode *ode)
{
    ode->batch = batch_new(ode->arena, ode->run->kernels, ode->model->constants.at);
    ode->rate_calls = add_group(ode, ode->rates, ode->states);
    ode->condition_calls = add_group(ode, ode->conditions, ode->system->switches.count);
    if (ode->stages.count == 0)
        return;
    Arena *scratch = arena_child(ode->arena);
    add_stages(ode, rank_stages(ode, scratch));
    arena_free(scratch);
}
