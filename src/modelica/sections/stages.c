/* Modelica solves all the equations of an event together, with pre() held, and only then lets pre() catch up and the
 * states jump. The engine runs branches one after another, and gets the same result from stages: a branch is looked at
 * only once those of earlier stages have nothing more to do. */
#include "modelica/sections/sections.h"

/* The branch now only raises a flag, in its own stage, and another makes the jumps in the last. */
static void put_off(Instancer *in, const Reset *reset)
{
    Model *model = in->flat.model;
    const Span jumps = model->branches.at[reset->filed].body;
    if (jumps.count == 0)
        return;
    in->at = reset->branch.position;
    builder_reset(in->flat.builder);
    const int32_t flag = hidden_variable(in, "resetting", VARIABLE_DISCRETE);
    in->body = &in->clauses->body;
    in->body->count = 0;
    when_add(in, STATEMENT_ASSIGN, flag, scalar_literal(1));
    model->branches.at[reset->filed].body = when_file_body(in, *in->body);
    in->body->count = 0;
    for (int32_t i = jumps.first; i < jumps.first + jumps.count; i++)
        PUSH(in->flat.scratch, *in->body, model->statements.at[i]);
    when_add(in, STATEMENT_ASSIGN, flag, scalar_literal(0));
    when_file_branch(in, scalar_variable(flag), *in->body, false, STAGE_LAST);
}

/* A counting sort, which keeps the order within a stage. The stages that are in use are numbered in a row, and the last
 * is never 0. */
static void sort_by_stage(Instancer *in, int32_t last)
{
    Model *model = in->flat.model;
    const int32_t count = model->branches.count;
    Branch *unsorted = arena_duplicate(temporary(in), model->branches.at, (size_t)count * sizeof(Branch));
    int32_t *places = TEMPORARY(in, int32_t, last - STAGE_TICKS + 2);
    for (int32_t i = 0; i < count; i++) {
        unsorted[i].stage = (unsorted[i].stage == STAGE_LAST ? last : unsorted[i].stage) - STAGE_TICKS;
        places[unsorted[i].stage + 1]++;
    }
    for (int32_t stage = 0; stage <= last - STAGE_TICKS; stage++)
        places[stage + 1] += places[stage];
    for (int32_t i = 0; i < count; i++)
        model->branches.at[places[unsorted[i].stage]++] = unsorted[i];
    const bool has_one = model->branches.at[0].stage == model->branches.at[count - 1].stage;
    for (int32_t i = 0, number = has_one ? 0 : -1, before = -1; i < count; i++) {
        number += model->branches.at[i].stage != before;
        before = model->branches.at[i].stage;
        model->branches.at[i].stage = number;
    }
}

void stages_finish(Instancer *in)
{
    Model *model = in->flat.model;
    int32_t latest = STAGE_FIRST;
    bool is_staged = false;
    for (int32_t i = 0; i < model->branches.count; i++) {
        const int32_t stage = model->branches.at[i].stage;
        is_staged |= stage > STAGE_FIRST;
        latest = stage > latest && stage != STAGE_LAST ? stage : latest;
    }
    for (int32_t i = 0; !is_staged && i < model->branches.count; i++)
        model->branches.at[i].stage = STAGE_FIRST;
    for (int32_t i = 0; is_staged && i < in->clauses->resets.count; i++)
        put_off(in, &in->clauses->resets.at[i]);
    if (is_staged)
        sort_by_stage(in, latest + 1);
}
