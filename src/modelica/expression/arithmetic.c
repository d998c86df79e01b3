#include "modelica/expression/expression.h"

#include <math.h>

static void require_operand(Instancer *in, Op op, Type type)
{
    const bool is_logic = op == OP_AND || op == OP_OR || op == OP_NOT;
    if (is_logic ? type.kind == TYPE_BOOLEAN : type_is_number(type))
        return;
    if (!in->is_dialect || type.kind > TYPE_BOOLEAN)
        fault(in, in->at, "'%s' needs %s, but this is %s", OPS[op].name, is_logic ? "a Boolean" : "a number",
              type_text(type));
}

/* An operator that takes no arrays is applied to each element. `b` is NULL for a unary one. */
static Tensor overloaded_elements(Instancer *in, Op op, const Tensor *a, const Tensor *b)
{
    const Tensor *larger = a->rank || !b ? a : b;
    Tensor result = tensor_new(in, a->type.kind == TYPE_RECORD || !b ? a->type : b->type, larger->rank, larger->sizes);
    for (int32_t i = 0; i < result.count; i++) {
        const Tensor x = tensor_scalar(a->type, tensor_at(a, i));
        const Tensor y = b ? tensor_scalar(b->type, tensor_at(b, i)) : x;
        const Tensor item = overload_scalars(in, op, &x, b ? &y : NULL);
        if (!result.rank)
            return item;
        tensor_require_shape(in, &item, 0, NULL, "what the operator gives for an element");
        result.type = item.type;
        result.items[i] = item.one;
    }
    return result;
}

Tensor tensor_unary(Instancer *in, Op op, Tensor a)
{
    if ((op == OP_NEG || op == OP_NOT) && type_has_operators(in, a.type))
        return overloaded_elements(in, op, &a, NULL);
    require_operand(in, op, a.type);
    const bool keeps_type = op == OP_NEG || op == OP_NOT || op == OP_ABS;
    Tensor result = tensor_new(in, keeps_type ? a.type : (Type){TYPE_REAL, NULL}, a.rank, a.sizes);
    for (int32_t i = 0; i < a.count; i++)
        tensor_items(&result)[i] = scalar_unary(in, op, tensor_at(&a, i));
    return result;
}

static Tensor compare(Instancer *in, Op op, const Tensor *a, const Tensor *b)
{
    const Type type = type_join(in, a->type, b->type);
    if (a->rank || b->rank || type.kind == TYPE_RECORD)
        fault(in, in->at, "'%s' compares only scalars", OPS[op].name);
    return tensor_of(TYPE_BOOLEAN, scalar_compare(in, op, a->one, b->one, type.kind != TYPE_REAL));
}

/* A vector on the left is a row, and one on the right a column. Zeros that are written as such add nothing. */
static Tensor multiply(Instancer *in, Type type, const Tensor *a, const Tensor *b)
{
    const int32_t inner = a->sizes[a->rank - 1];
    if (a->rank > 2 || b->rank > 2 || b->sizes[0] != inner)
        fault(in, in->at, "cannot multiply %s by %s", shape_text(in, a->rank, a->sizes),
              shape_text(in, b->rank, b->sizes));
    const int32_t rows = a->rank == 2 ? a->sizes[0] : 1, columns = b->rank == 2 ? b->sizes[1] : 1;
    const int32_t sizes[] = {a->rank == 2 ? rows : columns, columns};
    Tensor result = tensor_new(in, type, a->rank + b->rank - 2, sizes);
    Scalar *terms = TEMPORARY(in, Scalar, inner);
    spend(in, (int64_t)result.count * inner / 8);
    for (int32_t at = 0; at < rows * columns; at++) {
        int32_t count = 0;
        for (int32_t k = 0; k < inner; k++) {
            const Scalar x = a->items[at / columns * inner + k], y = b->items[k * columns + at % columns];
            if (type.kind == TYPE_RECORD) {
                const Tensor left = tensor_scalar(a->type, x), right = tensor_scalar(b->type, y);
                const Tensor product = overload_scalars(in, OP_MUL, &left, &right);
                type_require(in, type, product.type, "this product");
                tensor_require_shape(in, &product, 0, NULL, "this product");
                terms[count++] = product.one;
                continue;
            }
            /* So do those of a parameter: they keep a sparse system sparse. */
            if (!scalar_is_false(x) && !scalar_is_false(y))
                terms[count++] = scalar_binary(in, OP_MUL, x, y);
        }
        tensor_items(&result)[at] =
            type.kind == TYPE_RECORD ? overload_fold(in, OP_ADD, type, terms, count).one : scalar_sum(in, terms, count);
    }
    return result;
}

static Tensor matrix_power(Instancer *in, const Tensor *a, const Tensor *b)
{
    const bool is_square = a->rank == 2 && a->sizes[0] == a->sizes[1];
    if (!is_square || b->rank || b->type.kind != TYPE_INTEGER || !scalar_is_known(b->one) || scalar_pin(in, b->one) < 0)
        fault(in, in->at, "'^' needs scalars, or a square matrix and an Integer of 0 or more; '.^' works by element");
    Tensor result = tensor_new(in, a->type, 2, a->sizes);
    for (int32_t i = 0; i < result.count; i++)
        result.items[i] = scalar_literal(i % (a->sizes[0] + 1) == 0);
    Tensor square = *a;
    for (double power = b->one.number; power >= 1; power = floor(power / 2)) {
        if (fmod(power, 2) == 1)
            result = multiply(in, a->type, &result, &square);
        if (power >= 2)
            square = multiply(in, a->type, &square, &square);
    }
    return result;
}

static Scalar combine(Instancer *in, Op op, Scalar a, Scalar b)
{
    if (a.kind != SCALAR_TEXT)
        return scalar_binary(in, op, a, b);
    spend(in, (int64_t)(strlen(a.text) + strlen(b.text)));
    return (Scalar){.kind = SCALAR_TEXT, .text = arena_format(in->flat.scratch, "%s%s", a.text, b.text)};
}

static Type result_type(Instancer *in, Op op, Type a, Type b)
{
    if (op == OP_ADD && a.kind == TYPE_STRING && b.kind == TYPE_STRING)
        return a;
    require_operand(in, op, a);
    require_operand(in, op, b);
    if (op == OP_AND || op == OP_OR)
        return (Type){TYPE_BOOLEAN, NULL};
    const bool is_whole = a.kind == TYPE_INTEGER && b.kind == TYPE_INTEGER;
    return (Type){is_whole && op != OP_DIV && op != OP_POW && op != OP_ATAN2 ? TYPE_INTEGER : TYPE_REAL, NULL};
}

static Tensor overloaded(Instancer *in, Op op, bool is_dotted, const Tensor *a, const Tensor *b)
{
    Tensor result;
    if (!is_dotted && (a->rank || b->rank) && overload_binary(in, op, a, b, &result))
        return result;
    if (!is_dotted && op == OP_MUL && a->rank && b->rank)
        return multiply(in, a->type.kind == TYPE_RECORD ? a->type : b->type, a, b);
    if (!is_dotted && ((op == OP_DIV && b->rank) ||
                       (op != OP_ADD && op != OP_SUB && op != OP_MUL && op != OP_DIV && (a->rank || b->rank))))
        fault(in, in->at, "no operator '%s' takes these arrays", OPS[op].name);
    if ((a->rank && b->rank) || (!is_dotted && op != OP_MUL && op != OP_DIV))
        tensor_require_shape(in, b, a->rank, a->sizes, "the right operand");
    return overloaded_elements(in, op, a, b);
}

Tensor tensor_binary(Instancer *in, Op op, bool is_dotted, const Tensor *a, const Tensor *b)
{
    if (type_has_operators(in, a->type) || type_has_operators(in, b->type))
        return overloaded(in, op, is_dotted, a, b);
    if (op >= OP_LT && op <= OP_NE)
        return compare(in, op, a, b);
    const Type type = result_type(in, op, a->type, b->type);
    if (!a->rank && !b->rank)
        return tensor_scalar(type, combine(in, op, a->one, b->one));
    if (!is_dotted && op == OP_POW)
        return matrix_power(in, a, b);
    if (!is_dotted && op == OP_MUL && a->rank && b->rank)
        return multiply(in, type, a, b);
    if (!is_dotted && op == OP_DIV && b->rank)
        fault(in, in->at, "cannot divide by an array; './' works by element");
    if ((a->rank && b->rank) || (!is_dotted && op != OP_MUL && op != OP_DIV))
        tensor_require_shape(in, b, a->rank, a->sizes, "the right operand");
    const Tensor *larger = a->rank ? a : b;
    const Tensor result = tensor_new(in, type, larger->rank, larger->sizes);
    for (int32_t i = 0; i < result.count; i++)
        result.items[i] = combine(in, op, tensor_at(a, i), tensor_at(b, i));
    return result;
}
