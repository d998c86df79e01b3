/* The variables that the analysis adds, derivatives among them. */
#include "analysis/analysis.h"

static void cover_variables(Analysis *analysis)
{
    const Model *model = analysis->model;
    for (int32_t variable = analysis->marks.count; variable < model->variables.count; variable++) {
        const VariableKind kind = model_declaration(model, variable)->kind;
        const bool unknown = kind == VARIABLE_CONTINUOUS || kind == VARIABLE_INPUT;
        PUSH(analysis->arena, analysis->marks, unknown ? MARK_UNKNOWN : kind == VARIABLE_DISCRETE ? MARK_STEPWISE : 0);
    }
    indices_resize(analysis->arena, &analysis->derivatives, model->variables.count);
    indices_resize(analysis->arena, &analysis->integrals, model->variables.count);
    indices_resize(analysis->arena, &analysis->source_of, model->variables.count);
}

void variables_begin(Analysis *analysis)
{
    const Model *model = analysis->model;
    cover_variables(analysis);
    for (int32_t k = 0; k < model->sources.count; k++) {
        analysis->source_of.at[model->sources.at[k].variable] = k;
        if (model->sources.at[k].kind >= SOURCE_SAMPLE)
            analysis->marks.at[model->sources.at[k].variable] |= MARK_STEPWISE;
    }
    for (int32_t k = 0; k < model->statements.count; k++)
        if (model->statements.at[k].kind == STATEMENT_ASSIGN)
            analysis->marks.at[model->statements.at[k].target] |= MARK_ASSIGNED;
}

int32_t variable_new(Analysis *analysis, const char *name, VariableKind kind, Position position)
{
    Model *model = analysis->model;
    const int32_t variable = model_declare(model, name, kind, 0, NULL, position);
    model->declarations.at[model->declarations.count - 1].hidden = true;
    cover_variables(analysis);
    return variable;
}

int32_t variable_stand_in(Analysis *analysis, int32_t variable)
{
    Model *model = analysis->model;
    const Declaration declaration = *model_declaration(model, variable);
    const int32_t state =
        variable_new(analysis, arena_format(analysis->arena, "%s~", variable_name(analysis, variable)),
                     VARIABLE_CONTINUOUS, declaration.position);
    model_copy(model, QUANTITY_NOMINAL, model->declarations.count - 1, model->variables.at[variable].declaration);
    model_copy(model, QUANTITY_QUANTUM, state, variable);
    model_copy(model, QUANTITY_START, state, variable);
    indices_resize(model->arena, &analysis->system->stand_ins, state);
    analysis->system->stand_ins.at[variable] = state;
    return state;
}

const char *variable_name(const Analysis *analysis, int32_t variable)
{
    return model_name(analysis->model, variable, analysis->arena);
}

int32_t variable_derivative(Analysis *analysis, int32_t variable)
{
    if (analysis->derivatives.at[variable] == NONE) {
        const Declaration declaration = *model_declaration(analysis->model, variable);
        const char *name = arena_format(analysis->arena, "der(%s)", variable_name(analysis, variable));
        const int32_t derivative = variable_new(analysis, name, declaration.kind, declaration.position);
        analysis->derivatives.at[variable] = derivative;
        analysis->integrals.at[derivative] = variable;
    }
    return analysis->derivatives.at[variable];
}

void variable_demote(Analysis *analysis, int32_t variable)
{
    const int32_t derivative = analysis->derivatives.at[variable];
    PUSH(analysis->arena, analysis->dummies, (Derivation){variable, derivative});
    analysis->derivatives.at[variable] = analysis->integrals.at[derivative] = NONE;
}

/* A source's slope is a source too. Jumps add no impulse. */
static int32_t source_rate(Analysis *analysis, int32_t variable)
{
    Model *model = analysis->model;
    const int32_t index = analysis->source_of.at[variable];
    Source slope = model->sources.at[index];
    if (!source_has_slope(&slope))
        return builder_number(analysis->algebra->builder, 0);
    slope.is_slope = true;
    slope.variable = variable_new(analysis, "slope", VARIABLE_SOURCE, slope.position);
    analysis->source_of.at[slope.variable] = model->sources.count;
    PUSH(model->arena, model->sources, slope);
    for (int32_t k = 0; k < SOURCE_ARGUMENTS; k++)
        model_copy(model, QUANTITY_ARGUMENT, (model->sources.count - 1) * SOURCE_ARGUMENTS + k,
                   index * SOURCE_ARGUMENTS + k);
    return builder_variable(analysis->algebra->builder, slope.variable);
}

int32_t variable_rate(Analysis *analysis, int32_t variable, Position position)
{
    Builder *builder = analysis->algebra->builder;
    const VariableKind kind = model_declaration(analysis->model, variable)->kind;
    if (is_marked(analysis, variable, MARK_UNKNOWN))
        return builder_variable(builder, variable_derivative(analysis, variable));
    if (kind == VARIABLE_SOURCE)
        return source_rate(analysis, variable);
    if (kind == VARIABLE_DELAY && !analysis->failed)
        analysis->failed = !report_error(analysis->report, position,
                                         "this needs the derivative of a delay; delay the derivative instead");
    return builder_number(builder, kind == VARIABLE_TIME);
}

int32_t *slots_for(Analysis *analysis, Expr expr)
{
    analysis->slots.count = 0;
    indices_resize(analysis->arena, &analysis->slots, expr_shape(analysis->model, expr)->variable_slots + 1);
    return analysis->slots.at;
}

int32_t time_derivative(Analysis *analysis, Expr expr, Position position)
{
    const Reads reads = expr_reads(analysis->model, expr);
    int32_t *rates = slots_for(analysis, expr);
    for (int32_t k = 0; k < reads.count; k++)
        rates[k] = variable_rate(analysis, reads.at[k], position);
    return algebra_rate(analysis->algebra, expr, rates);
}

Equation equation_for(Analysis *analysis, int32_t variable, int32_t value, Position position)
{
    Builder *builder = analysis->algebra->builder;
    return (Equation){
        builder_finish(builder, builder_op(builder, OP_SUB, builder_variable(builder, variable), value, NONE)),
        position};
}
