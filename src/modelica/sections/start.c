/* The first values of discretes. Modelica solves for them together with the initial equations, while the engine assigns
 * them in the events of the start, which come after. */
#include "modelica/sections/sections.h"

static bool is_start(const Model *model, Expr condition)
{
    const Shape *shape = expr_shape(model, condition);
    for (int32_t i = 0; shape->node_count == 1 && i < model->sources.count; i++)
        if (model->sources.at[i].kind == SOURCE_INITIAL)
            return expr_mentions(model, condition, model->sources.at[i].variable);
    return false;
}

/* By variable: whether `fixed` or a `when initial()` already gives it its first value. */
static const bool *find_given(Instancer *in)
{
    const Model *model = in->flat.model;
    bool *is_given = TEMPORARY(in, bool, model->variables.count);
    for (int32_t i = 0; i < model->variables.count; i++)
        is_given[i] = model->variables.at[i].fixed;
    for (int32_t i = 0; i < in->clauses->branches.count; i++) {
        const Branch branch = in->clauses->branches.at[i];
        const int32_t count = is_start(model, branch.condition) ? branch.body.count : 0;
        for (int32_t k = branch.body.first; k < branch.body.first + count; k++)
            if (model->statements.at[k].kind == STATEMENT_ASSIGN)
                is_given[model->statements.at[k].target] = true;
    }
    return is_given;
}

/* A discrete that an initial equation gives by a formula is assigned by an event at the start, before all others. */
void start_assign(Instancer *in)
{
    Model *model = in->flat.model;
    const bool *is_given = find_given(in);
    Statements body = {0};
    in->body = &body;
    int32_t kept = 0;
    for (int32_t i = 0; i < model->initial_equations.count; i++) {
        const Equation equation = model->initial_equations.at[i];
        const int32_t left = residual_left(model, equation.residual);
        if (left == NONE || is_given[left] || !is_discrete(in, left)) {
            model->initial_equations.at[kept++] = equation;
            continue;
        }
        in->at = equation.position;
        builder_reset(in->flat.builder);
        const Node root = builder_node(in->flat.builder, builder_import(in->flat.builder, equation.residual, NULL));
        when_add(in, STATEMENT_ASSIGN, left, scalar_of_handle(in, root.b));
    }
    model->initial_equations.count = kept;
    if (body.count)
        when_file_branch(in, borrowed_source(in, SOURCE_INITIAL, NULL, 0), body, false, STAGE_TICKS);
    in->body = NULL;
}

/* Whether the value can be the right side of an initial equation for its target. */
static bool is_equation(const Model *model, const Statement *statement)
{
    const Shape *shape = expr_shape(model, statement->value);
    for (int32_t i = 0; i < shape->node_count; i++)
        if (shape->nodes[i].op >= OP_PRE)
            return false;
    return !expr_mentions(model, statement->value, statement->target);
}

/* An unknown that never moves is solved for in the discrete's place. Returns what equations should read. */
static int32_t add_forerunner(Instancer *in, int32_t discrete, Scalar value)
{
    const Scalar first = scalar_variable(hidden_variable(in, "first", VARIABLE_CONTINUOUS));
    const Scalar either = scalar_variable(hidden_variable(in, "either", VARIABLE_CONTINUOUS));
    in->frame.mode = MODE_INITIAL;
    add_equation(in, first, value, in->at);
    in->frame.mode = MODE_EQUATION;
    add_equation(in, scalar_unary(in, OP_DER, first), scalar_literal(0), in->at);
    const Scalar at_start = borrowed_source(in, SOURCE_INITIAL, NULL, 0);
    add_equation(in, either, scalar_select(in, at_start, first, scalar_variable(discrete)), in->at);
    return either.index;
}

/* `readings` has, by variable, what equations should read in its place, or 0. */
static void anticipate_body(Instancer *in, Span body, int32_t *readings)
{
    Model *model = in->flat.model;
    bool is_certain = true;
    for (int32_t i = body.first; i < body.first + body.count; i++) {
        const Statement statement = model->statements.at[i];
        is_certain &= statement.kind != STATEMENT_UNLESS;
        if (statement.kind != STATEMENT_ASSIGN || !is_discrete(in, statement.target) ||
            !(usage_of(in, statement.target)->uses & (USE_EQUATED | USE_AT_START)))
            continue;
        in->at = statement.position;
        builder_reset(in->flat.builder);
        const Scalar value = scalar_of_handle(in, builder_import(in->flat.builder, statement.value, NULL));
        if (!is_certain || readings[statement.target] || !is_equation(model, &statement))
            report_warning(in->flat.report, statement.position,
                           "the initial equations are solved before '%s' is given this value",
                           model_name(model, statement.target, temporary(in)));
        else if (scalar_is_known(value))
            model_give_start(model, statement.target, scalar_figure(value));
        else
            readings[statement.target] = add_forerunner(in, statement.target, value);
    }
}

/* If the equations need a first value, they need those that it is computed from. */
static void mark_sources_of_first_values(Instancer *in)
{
    const Model *model = in->flat.model;
    for (int32_t i = model->branches.count - 1; i >= 0; i--) {
        const Span body = is_start(model, model->branches.at[i].condition) ? model->branches.at[i].body : (Span){0};
        for (int32_t k = body.first + body.count - 1; k >= body.first; k--) {
            const Statement *statement = &model->statements.at[k];
            if (statement->kind == STATEMENT_ASSIGN && is_equation(model, statement) &&
                (usage_of(in, statement->target)->uses & (USE_EQUATED | USE_AT_START)))
                mark_read(in, &(Equation){statement->value, statement->position}, 1, USE_AT_START);
        }
    }
}

void start_anticipate(Instancer *in)
{
    mark_sources_of_first_values(in);
    Model *model = in->flat.model;
    const int32_t variable_count = model->variables.count, equation_count = model->equations.count;
    int32_t *readings = TEMPORARY(in, int32_t, variable_count);
    for (int32_t i = 0; i < model->branches.count; i++)
        if (is_start(model, model->branches.at[i].condition))
            anticipate_body(in, model->branches.at[i].body, readings);
    for (int32_t i = 0; i < equation_count; i++)
        expr_replace(model, model->equations.at[i].residual, readings, variable_count);
    for (int32_t i = 0; i < model->initial_equations.count; i++)
        expr_replace(model, model->initial_equations.at[i].residual, readings, variable_count);
}
