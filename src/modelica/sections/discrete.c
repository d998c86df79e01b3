/* Modelica does not declare which variables change only at events. Those that a `when` assigns do; an Integer or a
 * Boolean that an ordinary equation gives stays an unknown, for which the analysis makes switches. */
#include "modelica/sections/sections.h"

void mark_read(Instancer *in, const Equation *equations, int32_t count, Use use)
{
    const Model *model = in->flat.model;
    usage_of(in, model->variables.count);
    for (int32_t i = 0; i < count; i++) {
        const Expr residual = equations[i].residual;
        for (int32_t k = 0; k < expr_shape(model, residual)->variable_slots; k++)
            in->usages.at[expr_row(model, residual)[k]].uses |= use;
    }
}

bool is_discrete(Instancer *in, int32_t variable)
{
    const unsigned uses = usage_of(in, variable)->uses;
    const Model *model = in->flat.model;
    if ((uses & USE_DERIVED) && (uses & USE_ASSIGNED) && !(uses & USE_RESET) && !in->is_dialect)
        fault(in, model_declaration(model, variable)->position,
              "'%s' has a derivative, so a 'when' must change it with reinit()",
              model_name(model, variable, temporary(in)));
    if (uses & (USE_DERIVED | USE_RESET))
        return false;
    if (uses & USE_ASSIGNED)
        return true;
    /* In QSS Solver's dialect, what nothing defines keeps its start value. */
    if (in->is_dialect)
        return !(uses & USE_EQUATED) || ((uses & (USE_DISCRETE | USE_WHOLE)) && !(uses & USE_DEFINED));
    return false;
}

/* An array has one kind. Where only some elements are discrete, each of those is made equal to a hidden discrete, which
 * takes its place in the events. */
static void stand_in(Instancer *in, int32_t variable, int32_t *stand_ins)
{
    Model *model = in->flat.model;
    in->at = model_declaration(model, variable)->position;
    const int32_t hidden = stand_ins[variable] = hidden_variable(in, "element", VARIABLE_DISCRETE);
    model_give_start(model, hidden, model_get(model, QUANTITY_START, variable));
    builder_reset(in->flat.builder);
    add_equation(in, scalar_variable(variable), scalar_variable(hidden), in->at);
}

static void settle_declaration(Instancer *in, int32_t index, int32_t *stand_ins)
{
    Model *model = in->flat.model;
    const Span variables = model->declarations.at[index].variables;
    int32_t count = 0;
    for (int32_t i = variables.first; i < variables.first + variables.count; i++)
        count += is_discrete(in, i);
    if (count && count == variables.count)
        model->declarations.at[index].kind = VARIABLE_DISCRETE;
    for (int32_t i = variables.first; i < variables.first + variables.count; i++) {
        const unsigned uses = usage_of(in, i)->uses;
        const bool is_held = count && is_discrete(in, i);
        /* Here `fixed` speaks of pre(), which always starts at the start value. */
        if (is_held || ((uses & (USE_WHOLE | USE_DISCRETE)) && !(uses & USE_DERIVED)))
            model->variables.at[i].fixed = false;
        if (is_held && count < variables.count)
            stand_in(in, i, stand_ins);
    }
}

static void use_stand_ins(Model *model, const int32_t *stand_ins, int32_t count)
{
    for (int32_t i = 0; i < model->statements.count; i++) {
        Statement *statement = &model->statements.at[i];
        if (statement->kind == STATEMENT_ASSIGN && statement->target < count && stand_ins[statement->target])
            statement->target = stand_ins[statement->target];
        expr_replace(model, statement->value, stand_ins, count);
    }
}

void discrete_settle(Instancer *in)
{
    Model *model = in->flat.model;
    mark_read(in, model->equations.at, model->equations.count, USE_EQUATED);
    if (in->has_previous)
        implied_starts(in);
    if (model->initial_equations.count)
        start_assign(in);
    mark_read(in, model->initial_equations.at, model->initial_equations.count, USE_AT_START);
    order_clauses(in);
    if (model->initial_equations.count)
        start_anticipate(in);
    previous_settle(in);
    const int32_t variable_count = model->variables.count;
    int32_t *stand_ins = TEMPORARY(in, int32_t, variable_count);
    for (int32_t i = 0, count = model->declarations.count; i < count; i++)
        if (model->declarations.at[i].kind == VARIABLE_CONTINUOUS && !model->declarations.at[i].hidden)
            settle_declaration(in, i, stand_ins);
    use_stand_ins(model, stand_ins, variable_count);
    ticks_hold(in);
    stages_finish(in);
}
