/* sample() and initial() are ticks, which the engine shows only to the conditions and bodies of events. Where an
 * equation reads one, it reads a flag instead, which events raise and lower. */
#include "modelica/sections/sections.h"

static void file_assignment(Instancer *in, Scalar condition, int32_t flag, bool value)
{
    in->body = &in->clauses->body;
    in->body->count = 0;
    when_add(in, STATEMENT_ASSIGN, flag, scalar_literal(value));
    when_file_branch(in, condition, *in->body, false, value ? STAGE_TICKS : STAGE_LAST);
}

/* The flag of initial() is up from the beginning; that of a sample is up for one pass. */
static void drive_flag(Instancer *in, const Source *source, int32_t flag)
{
    const bool is_initial = source->kind == SOURCE_INITIAL;
    if (is_initial)
        model_give_start(in->flat.model, flag, figure_of(1));
    in->at = source->position;
    builder_reset(in->flat.builder);
    file_assignment(in, scalar_variable(source->variable), flag, !is_initial);
    if (!is_initial)
        file_assignment(in, scalar_variable(flag), flag, false);
}

/* The engine's own sample() needs numbers, so events keep the time of the next tick. They first set it at the start, to
 * the earliest tick that is not past. */
Scalar ticks_when_solved(Instancer *in, Scalar start, Scalar interval)
{
    /* Of an interval: a tick that rounding puts just before the start still counts. */
    static const double SLACK = 1e-9;
    const Frame outer = frame_enter(in, in->frame.scope, MODE_INITIAL);
    add_assertion(in, scalar_binary(in, OP_GT, interval, scalar_literal(0)),
                  "the interval of sample() must be above 0");
    in->frame.mode = MODE_EVENT;
    const Scalar now = scalar_variable(TIME_VARIABLE),
                 flag = scalar_variable(hidden_variable(in, "tick", VARIABLE_DISCRETE));
    const Scalar count = scalar_variable(hidden_variable(in, "ticks", VARIABLE_DISCRETE));
    const Scalar next = scalar_variable(hidden_variable(in, "next", VARIABLE_DISCRETE));
    const Scalar is_armed = scalar_variable(hidden_variable(in, "armed", VARIABLE_DISCRETE));
    const Scalar due = scalar_binary(in, OP_ADD, start, scalar_binary(in, OP_MUL, count, interval));
    const Scalar past = scalar_binary(in, OP_DIV, scalar_binary(in, OP_SUB, now, start), interval);
    const Scalar skipped = scalar_unary(in, OP_CEIL, scalar_binary(in, OP_SUB, past, scalar_literal(SLACK)));
    Statements body = {0}, *outer_body = in->body;
    in->body = &body;
    when_add(in, STATEMENT_ASSIGN, count.index, scalar_binary(in, OP_MAX, skipped, scalar_literal(0)));
    when_add(in, STATEMENT_ASSIGN, next.index, due);
    when_add(in, STATEMENT_ASSIGN, is_armed.index, scalar_literal(1));
    when_file_branch(in, borrowed_source(in, SOURCE_INITIAL, NULL, 0), body, false, STAGE_LAST);
    body.count = 0;
    when_add(in, STATEMENT_ASSIGN, flag.index, scalar_literal(1));
    when_add(in, STATEMENT_ASSIGN, count.index, scalar_binary(in, OP_ADD, count, scalar_literal(1)));
    when_add(in, STATEMENT_ASSIGN, next.index, due);
    when_file_branch(in, scalar_binary(in, OP_AND, is_armed, scalar_binary(in, OP_GE, now, next)), body, false,
                     STAGE_TICKS);
    body.count = 0;
    when_add(in, STATEMENT_ASSIGN, flag.index, scalar_literal(0));
    when_file_branch(in, flag, body, false, STAGE_LAST);
    in->body = outer_body;
    in->frame = outer;
    return flag;
}

static void add_flags(Instancer *in, SourceKind kind, int32_t *flags)
{
    const Model *model = in->flat.model;
    bool is_read = false;
    for (int32_t i = 0; i < model->sources.count; i++) {
        const Source *source = &model->sources.at[i];
        is_read |= source->kind == kind && (usage_of(in, source->variable)->uses & USE_EQUATED);
    }
    for (int32_t i = 0; is_read && i < model->sources.count; i++) {
        in->at = model->sources.at[i].position;
        if (model->sources.at[i].kind == kind)
            flags[model->sources.at[i].variable] = hidden_variable(in, "tick", VARIABLE_DISCRETE);
    }
}

void ticks_hold(Instancer *in)
{
    Model *model = in->flat.model;
    const int32_t count = model->variables.count;
    int32_t *flags = TEMPORARY(in, int32_t, count);
    mark_read(in, model->equations.at, model->equations.count, USE_EQUATED);
    /* If one sample is a stage late, so must all be, or those that coincide would not. */
    add_flags(in, SOURCE_SAMPLE, flags);
    for (int32_t i = 0; i < model->branches.count; i++)
        expr_replace(model, model->branches.at[i].condition, flags, count);
    for (int32_t i = 0; i < model->statements.count; i++)
        expr_replace(model, model->statements.at[i].value, flags, count);
    add_flags(in, SOURCE_INITIAL, flags);
    if (model->variables.count == count)
        return;
    for (int32_t i = 0; i < model->equations.count; i++)
        expr_replace(model, model->equations.at[i].residual, flags, count);
    for (int32_t i = 0; i < model->sources.count; i++)
        if (flags[model->sources.at[i].variable])
            drive_flag(in, &model->sources.at[i], flags[model->sources.at[i].variable]);
}
