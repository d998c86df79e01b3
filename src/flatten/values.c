/* Arithmetic on values: constants fold, and the rest goes to the builder. */
#include "flatten/expand.h"

#include <math.h>

static int32_t constant_index(Flattener *f, Value value)
{
    if (!value.is_literal)
        return model_constant(f->model, value.number);
    /* Equal literals are one constant, so that equal relations are seen to be equal. */
    int32_t *slot = map_slot(&f->literals, f->scratch, &value.number.value, sizeof value.number.value);
    if (*slot == NONE)
        *slot = model_constant(f->model, value.number);
    return *slot;
}

int32_t value_handle(Flattener *f, Value value, Position position)
{
    if (value.handle != NONE)
        return value.handle;
    const double number = value.number.value;
    if (value.is_literal && (number == 0 || number == 1))
        return builder_number(f->builder, number);
    if (!isfinite(number) && !f->undecided)
        fail_not_finite(f, number, position);
    if (!value.home)
        return builder_constant(f->builder, constant_index(f, value));
    if (!*value.home)
        *value.home = constant_index(f, value) + 1;
    return builder_constant(f->builder, *value.home - 1);
}

_Noreturn void fail_not_finite(Flattener *f, double number, Position position)
{
    flatten_fail(f, position,
                 isnan(number) ? "this has no value: it is 0/0, or outside a function's domain"
                               : "this is infinite: a division by zero, log(0) or an overflow");
}

Value value_unary(Flattener *f, Op op, Value a)
{
    if (a.handle != NONE)
        return value_node(builder_op(f->builder, op, a.handle, NONE, NONE));
    if (op == OP_DER)
        return value_literal(0);
    return op == OP_PRE || op == OP_NOEVENT ? a
                                            : value_constant(ledger_fold(f->model->ledger, op, a.number, figure_of(0)));
}

bool is_plain_exponent(Ledger *ledger, Figure exponent)
{
    return isfinite(exponent.value) && ledger_is_integer(ledger, ledger_op(ledger, OP_ADD, exponent, exponent));
}

Value value_binary(Flattener *f, Op op, Value a, Value b, Position position)
{
    Ledger *ledger = f->model->ledger;
    if (a.handle == NONE && b.handle == NONE)
        return value_constant(ledger_fold(ledger, op, a.number, b.number));
    if (op == OP_DIV && b.handle == NONE && b.number.value == 0 && !f->undecided)
        flatten_fail(f, position, "division by zero");
    const int32_t left = value_handle(f, a, position);
    const bool is_plain_power = op == OP_POW && b.handle == NONE && is_plain_exponent(ledger, b.number);
    const int32_t right =
        is_plain_power ? builder_number(f->builder, ledger_pin(ledger, b.number)) : value_handle(f, b, position);
    return value_node(builder_op(f->builder, op, left, right, NONE));
}

Value value_select(Flattener *f, Value condition, Value a, Value b, Position position)
{
    f->undecided++;
    const int32_t test = value_handle(f, condition, position);
    const int32_t chosen = value_handle(f, a, position);
    const int32_t other = value_handle(f, b, position);
    f->undecided--;
    return value_node(builder_op(f->builder, OP_SELECT, test, chosen, other));
}

Value value_mod(Flattener *f, Value a, Value b, Position position)
{
    const Value whole = value_unary(f, OP_FLOOR, value_binary(f, OP_DIV, a, b, position));
    return value_binary(f, OP_SUB, a, value_binary(f, OP_MUL, whole, b, position), position);
}

int32_t declare_hidden(Flattener *f, const char *stem, VariableKind kind, Position position)
{
    enum { NAME_BYTES = 32 };
    if (f->model->variables.count > LIMIT_ELEMENTS)
        flatten_fail(f, position, "the model has too many variables: the limit is %d", LIMIT_ELEMENTS);
    char name[NAME_BYTES];
    (void)snprintf(name, sizeof name, "%s#%d", stem, ++f->hidden_count);
    const int32_t variable = model_declare(f->model, name, kind, 0, NULL, position);
    f->model->declarations.at[f->model->declarations.count - 1].hidden = true;
    return variable;
}

Value value_remember(Flattener *f, Code *code, int32_t variable)
{
    code->variable = variable;
    code->pass = f->passes[code->level];
    return value_node(builder_variable(f->builder, variable));
}
