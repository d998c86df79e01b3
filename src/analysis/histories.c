/* With s = t - tau, delay(e, tau, h) is `if s < start then h(s) else delay(e, tau)`. The engines then need not know of
 * histories, the history is exact however far back it is read, and the jump at its end is an ordinary switch. */
#include "analysis/analysis.h"

static void expand_history(Analysis *analysis, int32_t index)
{
    Model *model = analysis->model;
    Builder *builder = analysis->algebra->builder;
    Delay *delay = &model->delays.at[index];
    const int32_t whole = delay->variable;
    model->declarations.at[model->variables.at[whole].declaration].kind = VARIABLE_CONTINUOUS;
    delay->variable = model_declare(model, arena_format(analysis->arena, "recorded%s", variable_name(analysis, whole)),
                                    VARIABLE_DELAY, 0, NULL, delay->position);
    model->declarations.at[model->declarations.count - 1].hidden = true;
    delay->has_history = false;

    builder_reset(builder);
    const int32_t tau = delay->varies ? builder_import(builder, delay->length, NULL)
                                      : algebra_value(analysis->algebra, model_get(model, QUANTITY_DELAY, index));
    const int32_t then = builder_op(builder, OP_SUB, builder_variable(builder, TIME_VARIABLE), tau, NONE);
    const int32_t start = algebra_value(analysis->algebra, analysis->start);
    const int32_t is_before = builder_op(builder, OP_LT, then, start, NONE);
    /* Its time stops at the start, so that the conditions in it make no more events. */
    const int32_t history_time = builder_op(builder, OP_SELECT, is_before, then, start);
    const int32_t history = builder_import(builder, delay->history, &history_time);
    const int32_t value =
        builder_op(builder, OP_SELECT, is_before, history, builder_variable(builder, delay->variable));
    const Equation equation = equation_for(analysis, whole, value, delay->position);
    PUSH(model->arena, model->equations, equation);
}

void histories_expand(Analysis *analysis)
{
    for (int32_t k = 0; k < analysis->model->delays.count; k++)
        if (analysis->model->delays.at[k].has_history)
            expand_history(analysis, k);
}
