#include "modelica/expression/expression.h"

#include "flatten/expand.h"

#include <math.h>

static bool is_binary(const Term *term)
{
    return (term->kind == TERM_OP || term->kind == TERM_ELEMENTWISE) && term->operands.count == 2;
}

Tensor term_value_if(Instancer *in, Scalar condition, const Term *term)
{
    const Scalar guard = in->frame.guard;
    in->frame.guard = scalar_binary(in, OP_AND, guard, condition);
    const Tensor value = term_value(in, term);
    in->frame.guard = guard;
    return value;
}

/* So that `i < n and x[i + 1] > 0` does not look beyond x. */
static bool is_decided(Op op, const Tensor *left)
{
    return left->type.kind == TYPE_BOOLEAN && !left->rank &&
           ((op == OP_AND && scalar_is_false(left->one)) || (op == OP_OR && scalar_is_true(left->one)));
}

/* A left operand may lie at any depth, as in a long sum. */
static Tensor chain_value(Instancer *in, const Term *term)
{
    const int32_t bottom = in->spine.count;
    for (; is_binary(term); term = term->operands.at[0])
        PUSH(in->flat.scratch, in->spine, term);
    Tensor left = term_value(in, term);
    while (in->spine.count > bottom) {
        const Term *link = in->spine.at[--in->spine.count];
        if (is_decided(link->op, &left))
            continue;
        const Tensor right = term_value(in, link->operands.at[1]);
        in->at = link->position;
        left = tensor_binary(in, link->op, link->kind == TERM_ELEMENTWISE, &left, &right);
    }
    return left;
}

static Tensor if_value(Instancer *in, const Term *term)
{
    const Scalar condition = term_condition(in, term->operands.at[0]);
    if (scalar_is_known(condition))
        return term_value(in, term->operands.at[condition.number != 0 ? 1 : 2]);
    const Tensor chosen = term_value_if(in, condition, term->operands.at[1]);
    const Tensor other = term_value_if(in, scalar_unary(in, OP_NOT, condition), term->operands.at[2]);
    in->at = term->position;
    return tensor_select(in, condition, chosen, other);
}

static Tensor operator_value(Instancer *in, const Term *term)
{
    if (is_binary(term))
        return chain_value(in, term);
    if (term->op == OP_SELECT)
        return if_value(in, term);
    const Tensor operand = term_value(in, term->operands.at[0]);
    in->at = term->position;
    return tensor_unary(in, term->op, operand);
}

static Tensor *values_of(Instancer *in, Terms terms)
{
    Tensor *values = TEMPORARY(in, Tensor, terms.count);
    for (int32_t i = 0; i < terms.count; i++)
        values[i] = term_value(in, terms.at[i]);
    return values;
}

static Tensor array_value(Instancer *in, const Term *term)
{
    if (term->operands.count == 1 && term->operands.at[0]->kind == TERM_GENERATOR)
        return generator_value(in, term->operands.at[0]);
    const Tensor *parts = values_of(in, term->operands);
    in->at = term->position;
    return tensor_stack(in, parts, term->operands.count);
}

static Tensor join_as_matrices(Instancer *in, Tensor *parts, int32_t count, int32_t dimension)
{
    int32_t rank = 2;
    for (int32_t i = 0; i < count; i++)
        rank = parts[i].rank > rank ? parts[i].rank : rank;
    for (int32_t i = 0; i < count; i++)
        parts[i] = tensor_promote(in, parts[i], rank);
    return tensor_concatenate(in, parts, count, dimension);
}

static Tensor matrix_value(Instancer *in, const Term *term)
{
    Tensor *rows = TEMPORARY(in, Tensor, term->operands.count);
    for (int32_t i = 0; i < term->operands.count; i++) {
        const Term *row = term->operands.at[i];
        Tensor *parts = values_of(in, row->operands);
        in->at = row->position;
        rows[i] = join_as_matrices(in, parts, row->operands.count, 1);
    }
    in->at = term->position;
    return join_as_matrices(in, rows, term->operands.count, 0);
}

static Tensor range_value(Instancer *in, const Term *term)
{
    const Sequence sequence = sequence_of_range(in, term);
    const Tensor range = tensor_new(in, sequence.type, 1, &sequence.count);
    for (int32_t i = 0; i < range.count; i++)
        range.items[i] = sequence_at(&sequence, i).one;
    return range;
}

static Tensor compound_value(Instancer *in, const Term *term)
{
    switch (term->kind) {
    case TERM_PATH:
        return path_value(in, term);
    case TERM_OP:
    case TERM_ELEMENTWISE:
        return operator_value(in, term);
    case TERM_APPLY:
        return call_value(in, term);
    case TERM_ARRAY:
        return array_value(in, term);
    case TERM_MATRIX:
        return matrix_value(in, term);
    case TERM_RANGE:
        return range_value(in, term);
    case TERM_LAST:
        if (in->frame.last == NONE)
            fault(in, term->position, "'end' has a value only in a subscript");
        return tensor_of(TYPE_INTEGER, scalar_parameter(in->frame.last));
    case TERM_REFUSED:
        fault_outside(in, term->position, term->text);
    case TERM_NAMED:
        fault(in, term->position, "a named argument is not allowed here");
    default:
        fault(in, term->position, "one value is needed here");
    }
}

Tensor term_value(Instancer *in, const Term *term)
{
    if (term->kind == TERM_NUMBER || term->kind == TERM_INTEGER)
        return tensor_of(term->kind == TERM_NUMBER ? TYPE_REAL : TYPE_INTEGER, scalar_literal(term->number));
    if (term->kind == TERM_BOOLEAN)
        return tensor_of(TYPE_BOOLEAN, scalar_literal(term->number));
    if (term->kind == TERM_STRING)
        return tensor_of(TYPE_STRING, (Scalar){.kind = SCALAR_TEXT, .text = term->text});
    descend(in, term->position);
    in->at = term->position;
    const Tensor value = compound_value(in, term);
    ascend(in);
    return value;
}

static Scalar scalar_of_type(Instancer *in, const Term *term, TypeKind kind, const char *what)
{
    const Tensor value = term_value(in, term);
    in->at = term->position;
    type_require(in, (Type){kind, NULL}, value.type, what);
    tensor_require_shape(in, &value, 0, NULL, what);
    return value.one;
}

Scalar term_condition(Instancer *in, const Term *term)
{
    return scalar_of_type(in, term, TYPE_BOOLEAN, "a condition");
}

Figure term_known(Instancer *in, const Term *term, const char *what)
{
    const Scalar number = scalar_of_type(in, term, TYPE_REAL, what);
    if (!scalar_is_known(number))
        fault(in, term->position, "%s must be known before the run", what);
    return scalar_figure(number);
}

int32_t term_size(Instancer *in, const Term *term, const char *what)
{
    const double number = ledger_pin(in->flat.model->ledger, term_known(in, term, what));
    if (number < 0 || !is_whole(number))
        fault(in, term->position, "%s must be a whole number, 0 or more, but this is %.15g", what, number);
    if (number > LIMIT_ELEMENTS)
        fault(in, term->position, "%s of %.15g is too large: the limit is %d", what, number, LIMIT_ELEMENTS);
    return (int32_t)round(number);
}

const char *term_text(Instancer *in, const Term *term)
{
    const Scalar text = scalar_of_type(in, term, TYPE_STRING, "this");
    if (text.kind != SCALAR_TEXT)
        fault(in, term->position, "this string has no value");
    return text.text;
}
