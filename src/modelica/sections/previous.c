#include "modelica/partition.h"
#include "modelica/sections/sections.h"

/* Outside events pre(v) reads a copy, which catches up one round after v changes. Two branches take turns, so that one
 * of them becomes true even if v changes in rounds that follow each other. */
static void follow_with_copy(Instancer *in, int32_t variable, int32_t copy)
{
    Model *model = in->flat.model;
    const unsigned uses = usage_of(in, variable)->uses;
    in->at = model_declaration(model, copy)->position;
    if (!(uses & (USE_WHOLE | USE_DISCRETE)) && (variable == TIME_VARIABLE || !is_discrete(in, variable)))
        fault(in, in->at, "'%s' is continuous, so it has a pre() only inside 'when'",
              model_name(model, variable, temporary(in)));
    model_give_start(model, copy, model_get(model, QUANTITY_START, variable));
    builder_reset(in->flat.builder);
    const Scalar turn = scalar_variable(hidden_variable(in, "turn", VARIABLE_DISCRETE));
    const Scalar other_turn = scalar_unary(in, OP_NOT, turn);
    const Scalar differs =
        scalar_compare(in, OP_NE, scalar_variable(variable), scalar_variable(copy), uses & USE_WHOLE);
    const Scalar conditions[] = {borrowed_source(in, SOURCE_INITIAL, NULL, 0), scalar_binary(in, OP_AND, differs, turn),
                                 scalar_binary(in, OP_AND, differs, other_turn)};
    in->body = &in->clauses->body;
    in->body->count = 0;
    when_add(in, STATEMENT_ASSIGN, copy, scalar_variable(variable));
    when_add(in, STATEMENT_ASSIGN, turn.index, other_turn);
    for (int i = 0; i < 3; i++)
        when_file_branch(in, conditions[i], *in->body, i > 0);
}

static bool is_stepwise_unknown(Instancer *in, int32_t variable)
{
    return variable != NONE && (usage_of(in, variable)->uses & (USE_WHOLE | USE_DISCRETE)) &&
           !is_discrete(in, variable);
}

/* Finds the stepwise unknowns that equations tie to one whose pre() they read. The result is by set of `tied`. */
static const bool *find_memories(Instancer *in, Partition *tied)
{
    const Model *model = in->flat.model;
    for (int32_t i = 0; i < model->equations.count; i++) {
        const Expr residual = model->equations.at[i].residual;
        const int32_t left = residual_left(model, residual);
        for (int32_t k = 0; is_stepwise_unknown(in, left) && k < expr_shape(model, residual)->variable_slots; k++)
            if (is_stepwise_unknown(in, expr_row(model, residual)[k]))
                partition_join(tied, left, expr_row(model, residual)[k]);
    }
    bool *remembers = TEMPORARY(in, bool, model->variables.count);
    for (int32_t i = 0; i < model->variables.count; i++) {
        const int32_t copy = usage_of(in, i)->previous;
        if (copy && is_stepwise_unknown(in, i) && (usage_of(in, copy)->uses & USE_EQUATED))
            remembers[partition_find(tied, i)] = true;
    }
    return remembers;
}

/* The variable as it was a round ago; at the start, as it is. */
static int32_t add_lagging(Instancer *in, int32_t variable)
{
    in->at = model_declaration(in->flat.model, variable)->position;
    builder_reset(in->flat.builder);
    const Scalar lagging = scalar_variable(hidden_variable(in, "lagging", VARIABLE_CONTINUOUS));
    const Scalar at_start = borrowed_source(in, SOURCE_INITIAL, NULL, 0);
    add_equation(in, lagging, scalar_select(in, at_start, scalar_variable(variable), when_previous(in, variable)),
                 in->at);
    return lagging.index;
}

static bool is_real_equation(Instancer *in, Expr residual)
{
    const Model *model = in->flat.model;
    bool has_real = false;
    for (int32_t k = 0; k < expr_shape(model, residual)->variable_slots; k++) {
        const int32_t variable = expr_row(model, residual)[k];
        has_real |= model_declaration(model, variable)->kind == VARIABLE_CONTINUOUS &&
                    !(usage_of(in, variable)->uses & (USE_WHOLE | USE_DISCRETE));
    }
    return has_real && !is_stepwise_unknown(in, residual_left(model, residual));
}

/* In `on = x < 0 or pre(on) and x < 1`, a change of `on` turns x round, which undoes the relation that caused it. So
 * pre(on) must catch up before the Real equations learn of the change. Those that compare the two are left alone. */
static void let_real_equations_lag(Instancer *in)
{
    Model *model = in->flat.model;
    Partition *tied = partition_new(temporary(in));
    const bool *remembers = find_memories(in, tied);
    int32_t *laggings = TEMPORARY(in, int32_t, model->variables.count);
    for (int32_t i = 0, count = model->equations.count; i < count; i++) {
        const Expr residual = model->equations.at[i].residual;
        if (!is_real_equation(in, residual))
            continue;
        for (int32_t k = 0; k < expr_shape(model, residual)->variable_slots; k++) {
            const int32_t variable = expr_row(model, residual)[k], copy = usage_of(in, variable)->previous;
            if (!remembers[partition_find(tied, variable)] || (copy && expr_mentions(model, residual, copy)))
                continue;
            if (!laggings[variable])
                laggings[variable] = add_lagging(in, variable);
            model->operands.at[residual.row + k] = laggings[variable];
        }
    }
}

void previous_settle(Instancer *in)
{
    const Model *model = in->flat.model;
    in->frame.mode = MODE_EQUATION;
    if (in->has_previous)
        let_real_equations_lag(in);
    for (int32_t i = 0, count = model->variables.count; in->has_previous && i < count; i++)
        if (usage_of(in, i)->previous)
            follow_with_copy(in, i, usage_of(in, i)->previous);
}
