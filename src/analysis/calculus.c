/* Symbolic derivatives: one rule for each operation, applied forward for a rate and backward for a gradient. */
#include "analysis/algebra.h"

#include <math.h>

static int32_t number(const Algebra *algebra, double value)
{
    return builder_number(algebra->builder, value);
}

static int32_t square(Algebra *algebra, int32_t a)
{
    return algebra_op(algebra, OP_MUL, a, a);
}

static int32_t times(Algebra *algebra, int32_t a, int32_t b)
{
    return algebra_op(algebra, OP_MUL, a, b);
}

static int32_t minus(Algebra *algebra, int32_t a)
{
    return algebra_op(algebra, OP_NEG, a, NONE);
}

/* As a product, which keeps its digits near 1 and -1. */
static int32_t one_less_square(Algebra *algebra, int32_t a)
{
    const int32_t one = number(algebra, 1), below = algebra_op(algebra, OP_SUB, one, a);
    return times(algebra, below, algebra_op(algebra, OP_ADD, one, a));
}

static int32_t power_change(Algebra *algebra, int32_t a, int32_t b, int32_t f, bool by_b, int32_t change)
{
    if (by_b)
        return times(algebra, times(algebra, f, algebra_op(algebra, OP_LOG, a, NONE)), change);
    const int32_t lower = algebra_op(algebra, OP_POW, a, algebra_op(algebra, OP_SUB, b, number(algebra, 1)));
    return times(algebra, times(algebra, b, lower), change);
}

static int32_t unary_change(Algebra *algebra, Op op, int32_t a, int32_t f, int32_t change)
{
    const int32_t one = number(algebra, 1);
    switch (op) {
    case OP_NEG:
        return minus(algebra, change);
    case OP_SIN:
        return times(algebra, algebra_op(algebra, OP_COS, a, NONE), change);
    case OP_COS:
        return minus(algebra, times(algebra, algebra_op(algebra, OP_SIN, a, NONE), change));
    case OP_TAN:
    case OP_TANH:
        return times(algebra, algebra_op(algebra, op == OP_TAN ? OP_ADD : OP_SUB, one, square(algebra, f)), change);
    case OP_ASIN:
    case OP_ACOS:
        return algebra_op(algebra, OP_DIV, op == OP_ASIN ? change : minus(algebra, change),
                          algebra_op(algebra, OP_SQRT, algebra_op(algebra, OP_SUB, one, square(algebra, a)), NONE));
    case OP_ATAN:
        return algebra_op(algebra, OP_DIV, change, algebra_op(algebra, OP_ADD, one, square(algebra, a)));
    case OP_SINH:
    case OP_COSH:
        return times(algebra, algebra_op(algebra, op == OP_SINH ? OP_COSH : OP_SINH, a, NONE), change);
    case OP_EXP:
        return times(algebra, f, change);
    case OP_EXPM1:
        return times(algebra, algebra_op(algebra, OP_EXP, a, NONE), change);
    case OP_LOG1P:
        return algebra_op(algebra, OP_DIV, change, algebra_op(algebra, OP_ADD, one, a));
    case OP_ASINH:
        return algebra_op(algebra, OP_DIV, change,
                          algebra_op(algebra, OP_SQRT, algebra_op(algebra, OP_ADD, one, square(algebra, a)), NONE));
    case OP_ACOSH:
        return algebra_op(algebra, OP_DIV, change,
                          algebra_op(algebra, OP_SQRT, minus(algebra, one_less_square(algebra, a)), NONE));
    case OP_ATANH:
        return algebra_op(algebra, OP_DIV, change, one_less_square(algebra, a));
    case OP_LOG:
    case OP_LOG10:
        return algebra_op(algebra, OP_DIV, change, times(algebra, number(algebra, op == OP_LOG ? 1 : M_LN10), a));
    case OP_SQRT:
        return algebra_op(algebra, OP_DIV, change, times(algebra, number(algebra, 2), f));
    case OP_ERF:
    case OP_ERFC:
        return times(algebra, algebra_op(algebra, OP_EXP, minus(algebra, square(algebra, a)), NONE),
                     times(algebra, number(algebra, op == OP_ERF ? M_2_SQRTPI : -M_2_SQRTPI), change));
    case OP_ABS:
        return times(algebra, algebra_op(algebra, OP_SIGN, a, NONE), change);
    default:
        return number(algebra, 0);
    }
}

/* What a node changes by when operand `which` (0 to 2) of it does by `change`. */
static int32_t change_of(Algebra *algebra, Node node, int32_t f, int which, int32_t change)
{
    const int32_t *images = algebra->images.at, zero = number(algebra, 0);
    const int32_t a = images[node.a], b = node.b == NONE ? NONE : images[node.b];
    if (change == zero)
        return zero;
    switch (node.op) {
    case OP_ADD:
        return change;
    case OP_SUB:
        return which ? minus(algebra, change) : change;
    case OP_MUL:
        return times(algebra, which ? a : b, change);
    case OP_DIV:
        return algebra_op(algebra, OP_DIV, which ? minus(algebra, times(algebra, f, change)) : change, b);
    case OP_POW:
        return power_change(algebra, a, b, f, which, change);
    case OP_ATAN2:
        return algebra_op(algebra, OP_DIV, times(algebra, which ? minus(algebra, a) : b, change),
                          algebra_op(algebra, OP_ADD, square(algebra, a), square(algebra, b)));
    case OP_MIN:
    case OP_MAX:
        return algebra_select(algebra, algebra_op(algebra, node.op == OP_MIN ? OP_LT : OP_GT, a, b),
                              which ? zero : change, which ? change : zero);
    case OP_SELECT:
        return algebra_select(algebra, a, which == 1 ? change : zero, which == 2 ? change : zero);
    default:
        return unary_change(algebra, node.op, a, f, change);
    }
}

int32_t algebra_rate(Algebra *algebra, Expr expr, const int32_t *slot_rates)
{
    const Shape *shape = expr_shape(algebra->model, expr);
    algebra_import(algebra, expr, NULL);
    const int32_t *images = algebra->images.at;
    int32_t *rates = algebra->firsts.at;
    for (int32_t k = 0; k < shape->node_count; k++) {
        const Node node = shape->nodes[k];
        if (node.op <= OP_VARIABLE) {
            rates[k] = node.op == OP_VARIABLE ? slot_rates[node.a] : number(algebra, 0);
        } else if (node.op == OP_SELECT) {
            rates[k] = algebra_select(algebra, images[node.a], rates[node.b], rates[node.c]);
        } else {
            rates[k] = change_of(algebra, node, images[k], 0, rates[node.a]);
            if (node.b != NONE)
                rates[k] = algebra_op(algebra, OP_ADD, rates[k], change_of(algebra, node, images[k], 1, rates[node.b]));
        }
    }
    return rates[shape->node_count - 1];
}

void algebra_gradient(Algebra *algebra, Expr expr, int32_t *partials)
{
    const Shape *shape = expr_shape(algebra->model, expr);
    algebra_import(algebra, expr, NULL);
    int32_t *weights = algebra->firsts.at;
    for (int32_t k = 0; k < shape->node_count; k++)
        weights[k] = number(algebra, k == shape->node_count - 1);
    for (int32_t k = shape->node_count - 1; k >= 0; k--) {
        const Node node = shape->nodes[k];
        const int32_t operands[] = {node.a, node.b, node.c};
        if (node.op == OP_VARIABLE)
            partials[node.a] = weights[k];
        for (int which = 0; node.op > OP_VARIABLE && which < 3; which++) {
            const int32_t operand = operands[which];
            if (operand != NONE && shape->nodes[operand].op >= OP_VARIABLE)
                weights[operand] = algebra_op(algebra, OP_ADD, weights[operand],
                                              change_of(algebra, node, algebra->images.at[k], which, weights[k]));
        }
    }
}
