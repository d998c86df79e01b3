#include "flatten/expand.h"
#include "modelica/sections/sections.h"

#include <math.h>

enum { LONGEST_INLINE_SUM = 16 };

double scalar_pin(const Instancer *in, Scalar scalar)
{
    return ledger_pin(in->flat.model->ledger, scalar_figure(scalar));
}

static bool are_equal(const Instancer *in, Figure a, Figure b)
{
    return a.entry == b.entry ? a.value == b.value : ledger_test(in->flat.model->ledger, a, OP_EQ, b);
}

static int32_t *constant_home(Instancer *in, Figure number, int operand)
{
    const uint64_t place = (uint64_t)in->at * 3 + (uint64_t)operand;
    ConstantHome *entry = &in->homes[place % CONSTANT_HOMES];
    if (entry->place != place || !are_equal(in, entry->number, number))
        *entry = (ConstantHome){place, number, 0};
    return &entry->home;
}

int32_t scalar_handle(Instancer *in, Scalar scalar, int operand)
{
    if (scalar.kind == SCALAR_PREVIOUS)
        scalar = when_previous(in, scalar.index);
    if (scalar.kind == SCALAR_NODE)
        return scalar.index;
    if (scalar.kind == SCALAR_VARIABLE)
        return builder_variable(in->flat.builder, scalar.index);
    if (!scalar_is_known(scalar))
        fault_outside(in, in->at, "a string that changes during the run");
    Value value = scalar.kind == SCALAR_LITERAL ? value_literal(scalar.number) : value_constant(scalar_figure(scalar));
    value.home = constant_home(in, value.number, operand);
    return value_handle(&in->flat, value, user_position(in, in->at));
}

Scalar scalar_of_handle(const Instancer *in, int32_t handle)
{
    const Node node = builder_node(in->flat.builder, handle);
    if (node.op == OP_NUMBER)
        return scalar_literal(node.number);
    if (node.op == OP_CONSTANT)
        return scalar_of_figure(model_get(in->flat.model, QUANTITY_CONSTANT, node.a));
    return node.op == OP_VARIABLE ? scalar_variable(node.a) : (Scalar){.kind = SCALAR_NODE, .index = handle};
}

Expr scalar_finish(Instancer *in, Scalar scalar)
{
    return builder_finish(in->flat.builder, scalar_handle(in, scalar, 0));
}

static Scalar build(Instancer *in, Op op, int32_t a, int32_t b, int32_t c)
{
    Builder *builder = in->flat.builder;
    const int32_t handle = builder_op(builder, op, a, b, c);
    const bool is_quiet = in->frame.no_event && op >= OP_ABS && op <= OP_NE;
    return scalar_of_handle(in, is_quiet ? builder_op(builder, OP_NOEVENT, handle, NONE, NONE) : handle);
}

/* What has no value is a fault now if it is certain to be reached, and is otherwise left for the run to meet. */
static Scalar fold(Instancer *in, Op op, Scalar a, Scalar b)
{
    const Figure number = ledger_fold(in->flat.model->ledger, op, scalar_figure(a), scalar_figure(b));
    if (isfinite(number.value))
        return a.kind == SCALAR_LITERAL && b.kind == SCALAR_LITERAL ? scalar_literal(number.value)
                                                                    : scalar_of_figure(number);
    if (scalar_is_true(in->frame.guard) && op == OP_DIV && b.number == 0)
        fault(in, in->at, "division by zero");
    if (scalar_is_true(in->frame.guard))
        fault(in, in->at, "'%s' has no finite value at %.15g", OPS[op].name, a.number);
    const int32_t first = scalar_handle(in, a, 0);
    return build(in, op, first, OPS[op].arity == 2 ? scalar_handle(in, b, 1) : NONE, NONE);
}

Scalar scalar_unary(Instancer *in, Op op, Scalar a)
{
    if (!scalar_is_known(a))
        return build(in, op, scalar_handle(in, a, 0), NONE, NONE);
    if (op == OP_DER)
        return scalar_literal(0);
    return op == OP_NOEVENT ? a : fold(in, op, a, scalar_literal(0));
}

Scalar scalar_binary(Instancer *in, Op op, Scalar a, Scalar b)
{
    const bool knows_a = scalar_is_known(a), knows_b = scalar_is_known(b);
    if (knows_a && knows_b)
        return fold(in, op, a, b);
    if ((op == OP_AND || op == OP_OR) && (knows_a || knows_b)) {
        const Scalar known = knows_a ? a : b, other = knows_a ? b : a;
        return (known.number != 0) == (op == OP_OR) ? known : other;
    }
    if (op == OP_DIV && scalar_is_false(b) && scalar_is_true(in->frame.guard))
        fault(in, in->at, "division by zero");
    const int32_t left = scalar_handle(in, a, 0);
    const bool is_plain_power = op == OP_POW && knows_b && is_plain_exponent(in->flat.model->ledger, scalar_figure(b));
    const int32_t right =
        is_plain_power ? builder_number(in->flat.builder, scalar_pin(in, b)) : scalar_handle(in, b, 1);
    return build(in, op, left, right, NONE);
}

static bool are_same(const Instancer *in, Scalar a, Scalar b)
{
    if (a.kind != b.kind)
        return false;
    if (a.kind == SCALAR_TEXT)
        return strcmp(a.text, b.text) == 0;
    return scalar_is_known(a) ? are_equal(in, scalar_figure(a), scalar_figure(b)) : a.index == b.index;
}

Scalar scalar_select(Instancer *in, Scalar condition, Scalar a, Scalar b)
{
    if (scalar_is_known(condition))
        return condition.number != 0 ? a : b;
    if (a.kind == SCALAR_UNSET)
        return b;
    if (b.kind == SCALAR_UNSET || are_same(in, a, b) || (a.kind == SCALAR_TEXT && in->frame.in_message))
        return a;
    const int32_t test = scalar_handle(in, condition, 0), chosen = scalar_handle(in, a, 1);
    return build(in, OP_SELECT, test, chosen, scalar_handle(in, b, 2));
}

/* A whole number may be an unknown of the equations, so it is compared halfway between its values, where neither
 * rounding nor a switch's boundary can matter. */
static Scalar compare_whole(Instancer *in, Op op, Scalar a, Scalar b)
{
    const Scalar difference = scalar_binary(in, OP_SUB, a, b);
    if (op == OP_GT || op == OP_GE)
        return scalar_binary(in, OP_GT, difference, scalar_literal(op == OP_GT ? 0.5 : -0.5));
    if (op == OP_LT || op == OP_LE)
        return scalar_binary(in, OP_LT, difference, scalar_literal(op == OP_LT ? -0.5 : 0.5));
    const Scalar above = scalar_binary(in, OP_GT, difference, scalar_literal(0.5));
    const Scalar differs = scalar_binary(in, OP_OR, above, scalar_binary(in, OP_LT, difference, scalar_literal(-0.5)));
    return op == OP_NE ? differs : scalar_unary(in, OP_NOT, differs);
}

/* Whether an instant at which it passes through a value could be what the model means to catch. */
static bool is_passing(Instancer *in, Scalar scalar)
{
    if (scalar.kind == SCALAR_VARIABLE && scalar.index == TIME_VARIABLE)
        return in->frame.mode == MODE_EQUATION && !in->frame.in_function;
    if (scalar.kind == SCALAR_VARIABLE && (usage_of(in, scalar.index)->uses & (USE_DISCRETE | USE_WHOLE)))
        return false;
    return in->frame.in_trigger && !in->is_dialect && scalar_varies(scalar);
}

Scalar scalar_compare(Instancer *in, Op op, Scalar a, Scalar b, bool are_whole)
{
    if (a.kind == SCALAR_TEXT) {
        const int order = strcmp(a.text, b.text);
        return scalar_parameter(op_apply(op, order, 0, 0));
    }
    if ((scalar_is_known(a) && scalar_is_known(b)) || in->frame.mode == MODE_EVENT)
        return scalar_binary(in, op, a, b);
    if (are_whole)
        return compare_whole(in, op, a, b);
    if (op != OP_EQ && op != OP_NE)
        return scalar_binary(in, op, a, b);
    if (is_passing(in, a) || is_passing(in, b))
        fault(in, in->at, "a continuous value is equal only for an instant, which makes no event; use >= or <=");
    /* As two relations, equality holds for as long as it does. */
    const Scalar at_least = scalar_binary(in, OP_GE, a, b);
    const Scalar equal = scalar_binary(in, OP_AND, at_least, scalar_binary(in, OP_LE, a, b));
    return op == OP_EQ ? equal : scalar_unary(in, OP_NOT, equal);
}

Scalar scalar_sum(Instancer *in, const Scalar *terms, int32_t count)
{
    Scalar known = scalar_literal(0), varying = scalar_literal(0);
    int32_t varying_count = 0;
    for (int32_t i = 0; i < count; i++) {
        Scalar *total = scalar_is_known(terms[i]) ? &known : &varying;
        varying_count += total == &varying;
        *total = scalar_binary(in, OP_ADD, *total, terms[i]);
    }
    const Scalar sum = scalar_binary(in, OP_ADD, varying, known);
    if (varying_count <= LONGEST_INLINE_SUM || in->frame.mode != MODE_EQUATION || !scalar_is_true(in->frame.guard))
        return sum;
    const Scalar hidden = scalar_variable(hidden_variable(in, "sum", VARIABLE_CONTINUOUS));
    add_equation(in, hidden, sum, in->at);
    return hidden;
}
