#include "analysis/algebra.h"

#include <math.h>

Algebra *algebra_new(Model *model, Arena *scratch)
{
    Algebra *algebra = NEW(scratch, Algebra, 1);
    *algebra = (Algebra){model, builder_new(model, scratch), scratch, .folds = true};
    return algebra;
}

void indices_resize(Arena *arena, Indices *indices, int32_t count)
{
    while (indices->count < count)
        PUSH(arena, *indices, NONE);
    indices->count = count;
}

int32_t algebra_zero(Algebra *algebra)
{
    return builder_number(algebra->builder, 0);
}

int32_t algebra_value(Algebra *algebra, Figure value)
{
    return ledger_sort(algebra->model->ledger, value).value == 0
               ? algebra_zero(algebra)
               : builder_constant(algebra->builder, model_constant(algebra->model, value));
}

Figure algebra_constant(const Algebra *algebra, int32_t handle)
{
    const Node node = builder_node(algebra->builder, handle);
    if (node.op == OP_CONSTANT && algebra->folds)
        return model_get(algebra->model, QUANTITY_CONSTANT, node.a);
    return figure_of(node.op == OP_NUMBER ? node.number : NAN);
}

bool algebra_is_constant(const Algebra *algebra, int32_t handle)
{
    return !isnan(algebra_constant(algebra, handle).value);
}

int32_t algebra_op(Algebra *algebra, Op op, int32_t a, int32_t b)
{
    const int32_t plain = builder_op(algebra->builder, op, a, b, NONE);
    const Node node = builder_node(algebra->builder, plain);
    if (node.op <= OP_VARIABLE || node.op >= OP_SELECT)
        return plain;
    const Figure x = algebra_constant(algebra, node.a),
                 y = node.b == NONE ? figure_of(0) : algebra_constant(algebra, node.b);
    if (isnan(x.value) || isnan(y.value))
        return plain;
    const Figure value = ledger_fold(algebra->model->ledger, node.op, x, y);
    return isfinite(value.value) ? algebra_value(algebra, value) : plain;
}

int32_t algebra_select(Algebra *algebra, int32_t condition, int32_t chosen, int32_t otherwise)
{
    const double known = algebra_constant(algebra, condition).value;
    if (!isnan(known) || chosen == otherwise)
        return known != 0 ? chosen : otherwise;
    const Node node = builder_node(algebra->builder, condition);
    return node.op == OP_NOT ? builder_op(algebra->builder, OP_SELECT, node.a, otherwise, chosen)
                             : builder_op(algebra->builder, OP_SELECT, condition, chosen, otherwise);
}

int32_t algebra_copy(Algebra *algebra, Expr expr, Node node, const int32_t *images)
{
    const Model *model = algebra->model;
    if (node.op == OP_NUMBER)
        return builder_number(algebra->builder, node.number);
    if (node.op == OP_CONSTANT) {
        const int32_t constant = expr_row(model, expr)[expr_shape(model, expr)->variable_slots + node.a];
        return algebra->folds && model->constants.at[constant] == 0 ? builder_number(algebra->builder, 0)
                                                                    : builder_constant(algebra->builder, constant);
    }
    if (node.op == OP_SELECT)
        return algebra_select(algebra, images[node.a], images[node.b], images[node.c]);
    return algebra_op(algebra, node.op, images[node.a], node.b == NONE ? NONE : images[node.b]);
}

int32_t algebra_import(Algebra *algebra, Expr expr, const int32_t *replacements)
{
    const Shape *shape = expr_shape(algebra->model, expr);
    const int32_t *row = expr_row(algebra->model, expr);
    indices_resize(algebra->arena, &algebra->images, shape->node_count);
    indices_resize(algebra->arena, &algebra->firsts, shape->node_count);
    indices_resize(algebra->arena, &algebra->others, shape->node_count);
    int32_t *images = algebra->images.at;
    for (int32_t k = 0; k < shape->node_count; k++) {
        const Node node = shape->nodes[k];
        if (node.op != OP_VARIABLE)
            images[k] = algebra_copy(algebra, expr, node, images);
        else if (replacements && replacements[node.a] != NONE)
            images[k] = replacements[node.a];
        else
            images[k] = builder_variable(algebra->builder, row[node.a]);
    }
    return images[shape->node_count - 1];
}

int32_t expr_node_of(const Model *model, Expr expr, int32_t variable)
{
    const Shape *shape = expr_shape(model, expr);
    for (int32_t k = 0; k < shape->node_count; k++)
        if (shape->nodes[k].op == OP_VARIABLE && expr_row(model, expr)[shape->nodes[k].a] == variable)
            return k;
    return NONE;
}

/* An operand's coefficient, or its rest. One that does not hold the unknown has the coefficient NONE. */
static int32_t part_of(const Algebra *algebra, const int32_t *parts, int32_t operand)
{
    if (operand == NONE)
        return NONE;
    return parts[operand] != NONE ? parts[operand] : builder_number(algebra->builder, 0);
}

static int32_t combine_parts(Algebra *algebra, Node node, const int32_t *parts)
{
    const int32_t *images = algebra->images.at, *coefficients = algebra->firsts.at;
    if (node.op == OP_SELECT)
        return algebra_select(algebra, images[node.a], part_of(algebra, parts, node.b),
                              part_of(algebra, parts, node.c));
    if (node.op == OP_MUL || node.op == OP_DIV)
        return coefficients[node.a] != NONE ? algebra_op(algebra, node.op, parts[node.a], images[node.b])
                                            : algebra_op(algebra, node.op, images[node.a], parts[node.b]);
    return algebra_op(algebra, node.op, part_of(algebra, parts, node.a), part_of(algebra, parts, node.b));
}

static int32_t opposite(Algebra *algebra, int32_t handle)
{
    const Node node = builder_node(algebra->builder, handle);
    return node.op == OP_SUB ? algebra_op(algebra, OP_SUB, node.b, node.a) : algebra_op(algebra, OP_NEG, handle, NONE);
}

int32_t algebra_solve(Algebra *algebra, Expr residual, const int32_t *replacements, int32_t unknown)
{
    const Shape *shape = expr_shape(algebra->model, residual);
    algebra_import(algebra, residual, replacements);
    int32_t *coefficients = algebra->firsts.at, *rests = algebra->others.at;
    for (int32_t k = 0; k < shape->node_count; k++) {
        const Node node = shape->nodes[k];
        const bool in_a = node.op > OP_VARIABLE && coefficients[node.a] != NONE;
        const bool in_b = node.b != NONE && coefficients[node.b] != NONE;
        const bool in_c = node.c != NONE && coefficients[node.c] != NONE;
        if (k == unknown || !(in_a || in_b || in_c)) {
            coefficients[k] = k == unknown ? builder_number(algebra->builder, 1) : NONE;
            rests[k] = k == unknown ? builder_number(algebra->builder, 0) : algebra->images.at[k];
        } else if (node.op <= OP_SUB || (node.op == OP_MUL && in_a != in_b) || (node.op == OP_DIV && !in_b) ||
                   (node.op == OP_SELECT && !in_a)) {
            coefficients[k] = combine_parts(algebra, node, coefficients);
            rests[k] = combine_parts(algebra, node, rests);
        } else {
            return NOT_LINEAR;
        }
    }
    const int32_t coefficient = coefficients[shape->node_count - 1], rest = rests[shape->node_count - 1];
    if (coefficient == NONE || algebra_constant(algebra, coefficient).value == 0)
        return NOT_THERE;
    const Node leading = builder_node(algebra->builder, coefficient);
    if (leading.op == OP_NEG || (leading.op == OP_NUMBER && leading.number < 0))
        return algebra_op(algebra, OP_DIV, rest, algebra_op(algebra, OP_NEG, coefficient, NONE));
    return algebra_op(algebra, OP_DIV, opposite(algebra, rest), coefficient);
}

static Form node_form(Node node, const int32_t *forms)
{
    const Form a = (Form)forms[node.a], b = node.b == NONE ? FORM_FIXED : (Form)forms[node.b];
    const Form c = node.c == NONE ? FORM_FIXED : (Form)forms[node.c];
    const Form low = a < b ? a : b, pair = a < b ? b : a, high = pair < c ? c : pair;
    if (high <= FORM_KNOWN || high == FORM_NONLINEAR || node.op <= OP_SUB)
        return high;
    const Form factor = node.op == OP_MUL ? low : node.op == OP_DIV ? b : node.op == OP_SELECT ? a : FORM_NONLINEAR;
    return factor == FORM_FIXED ? high : factor == FORM_KNOWN ? FORM_LINEAR : FORM_NONLINEAR;
}

Form shape_form(const Shape *shape, const int32_t *slots, int32_t *scratch)
{
    for (int32_t k = 0; k < shape->node_count; k++) {
        const Node node = shape->nodes[k];
        scratch[k] = node.op == OP_VARIABLE  ? slots[node.a]
                     : node.op < OP_VARIABLE ? FORM_FIXED
                                             : (int32_t)node_form(node, scratch);
    }
    return (Form)scratch[shape->node_count - 1];
}
