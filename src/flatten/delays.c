/* delay(e, tau, history). Each is a hidden variable. A history will be read at another time than the present, so the
 * inputs and sources in it are written out, which leaves an expression in time alone. */
#include "flatten/expand.h"
#include "flatten/resolve.h"

#include <math.h>

enum { OPERAND, LENGTH, HISTORY };

static Expr expr_of(Flattener *f, Value value, Position position)
{
    return builder_finish(f->builder, value_handle(f, value, position));
}

static bool is_no_delay(Flattener *f, Figure tau, Position position)
{
    if (!isfinite(tau.value))
        fail_not_finite(f, tau.value, position);
    if (ledger_test(f->model->ledger, tau, OP_LT, figure_of(0)))
        flatten_fail(f, position, "a delay cannot be negative, but this is %.15g", tau.value);
    return ledger_test(f->model->ledger, tau, OP_EQ, figure_of(0));
}

Value expand_delay(Flattener *f, Code *code)
{
    Code **operands = code->operands;
    const Value tau = expand(f, operands[LENGTH]);
    Delay delay = {.position = code->position, .varies = tau.handle != NONE, .has_history = code->count > HISTORY};
    const bool is_none = !delay.varies && is_no_delay(f, tau.number, operands[LENGTH]->position);
    const Value value = expand(f, operands[OPERAND]);
    if (is_none || (value.handle == NONE && !delay.has_history))
        return value;
    if (delay.varies)
        delay.length = builder_finish(f->builder, tau.handle);
    if (delay.has_history)
        delay.history = expr_of(f, expand(f, operands[HISTORY]), operands[HISTORY]->position);
    delay.variable = declare_hidden(f, "delay", VARIABLE_DELAY, code->position);
    delay.value = expr_of(f, value, operands[OPERAND]->position);
    PUSH(f->model->arena, f->model->delays, delay);
    model_set(f->model, QUANTITY_DELAY, f->model->delays.count - 1, delay.varies ? figure_of(INFINITY) : tau.number);
    return value_remember(f, code, delay.variable);
}

Code *resolve_delay(Flattener *f, const Term *call, Scope scope)
{
    require_varying_allowed(f, call, scope);
    if (scope.context == CONTEXT_INPUT)
        flatten_fail(f, call->position, "an input cannot hold delay(); use 'let' in place of 'input'");
    Code *code = code_new(f, CODE_DELAY, call->position, call->operands.count);
    if (scope.context != CONTEXT_ANY)
        scope.context = CONTEXT_EQUATION;
    for (int32_t i = 0; i < code->count; i++) {
        scope.keeps_sums |= i == HISTORY;
        code->operands[i] = resolve(f, call->operands.at[i], scope);
    }
    code_inherit(code);
    if (code->traits & (TRAIT_RANDOM | TRAIT_INSTANT) && scope.context != CONTEXT_ANY)
        flatten_fail(f, call->position, "what exists only at an event cannot be delayed");
    const unsigned of_history = code->count > HISTORY ? code->operands[HISTORY]->traits | TRAIT_VARYING : 0;
    code->traits = (code->traits & ~(unsigned)TRAIT_CONTINUOUS) | code->operands[OPERAND]->traits | of_history;
    return code;
}

/* What is known of an input or a source. */
typedef struct {
    int32_t index;  /* of Model.inputs or Model.sources */
    int32_t handle; /* that stands for it */
    const Delay *written_for;
} Writing;

static int32_t write_out(Flattener *f, const Delay *delay, Writing *writings, Expr expr);

static int32_t write_source(Flattener *f, int32_t index, Position position)
{
    const Source *source = &f->model->sources.at[index];
    if (source->kind == SOURCE_TABLE)
        return builder_op(f->builder, OP_TABLE, builder_variable(f->builder, TIME_VARIABLE),
                          builder_number(f->builder, source->table), NONE);
    Value arguments[SOURCE_ARGUMENTS];
    for (int32_t k = 0; k < SOURCE_ARGUMENTS; k++)
        arguments[k] = value_constant(model_get(f->model, QUANTITY_ARGUMENT, index * SOURCE_ARGUMENTS + k));
    return value_handle(f, source_written_out(f, source->kind, arguments, position), position);
}

static int32_t write_variable(Flattener *f, const Delay *delay, Writing *writings, int32_t variable)
{
    const Model *model = f->model;
    const Declaration *declaration = model_declaration(model, variable);
    Writing *writing = &writings[variable];
    if (variable == TIME_VARIABLE)
        return NONE;
    if (declaration->kind != VARIABLE_INPUT && declaration->kind != VARIABLE_SOURCE)
        flatten_fail(f, delay->position, "a history may read only time, parameters and inputs, but this reads %s",
                     declaration->hidden ? "a delay"
                                         : arena_format(f->scratch, "'%s'", model_name(model, variable, f->scratch)));
    if (writing->written_for != delay)
        writing->handle = declaration->kind == VARIABLE_SOURCE
                              ? write_source(f, writing->index, delay->position)
                              : write_out(f, delay, writings, model->inputs.at[writing->index].value);
    writing->written_for = delay;
    return writing->handle;
}

static int32_t write_out(Flattener *f, const Delay *delay, Writing *writings, Expr expr)
{
    const Shape *shape = expr_shape(f->model, expr);
    if (++f->depth > LIMIT_NESTING)
        flatten_fail(f, delay->position, "the inputs in this history read each other without end, or over %d deep",
                     LIMIT_NESTING);
    for (int32_t k = 0; k < shape->node_count; k++)
        if (shape->nodes[k].op == OP_DER)
            flatten_fail(f, delay->position, "a history cannot hold a derivative; write it out");
    int32_t *replacements = NEW(f->codes, int32_t, shape->variable_slots + 1);
    for (int32_t k = 0; k < shape->variable_slots; k++)
        replacements[k] = write_variable(f, delay, writings, expr_row(f->model, expr)[k]);
    f->depth--;
    return builder_import(f->builder, expr, replacements);
}

static Writing *writings_new(Flattener *f)
{
    const Model *model = f->model;
    Writing *writings = NEW(f->scratch, Writing, model->variables.count);
    for (int32_t k = 0; k < model->inputs.count; k++)
        writings[model->inputs.at[k].variable].index = k;
    for (int32_t k = 0; k < model->sources.count; k++)
        writings[model->sources.at[k].variable].index = k;
    return writings;
}

void delays_finish(Flattener *f)
{
    Writing *writings = NULL;
    flatten_begin_statement(f);
    for (int32_t k = 0; k < f->model->delays.count; k++) {
        Delay *delay = &f->model->delays.at[k];
        if (!delay->has_history)
            continue;
        writings = writings ? writings : writings_new(f);
        builder_reset(f->builder);
        delay->history = builder_finish(f->builder, write_out(f, delay, writings, delay->history));
    }
}
