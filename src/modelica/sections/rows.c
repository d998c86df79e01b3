/* Questions about expressions that have already been filed, and changes to them. */
#include "modelica/sections/sections.h"

int32_t residual_left(const Model *model, Expr residual)
{
    const Shape *shape = expr_shape(model, residual);
    const Node root = shape->nodes[shape->node_count - 1];
    const bool is_plain = root.op == OP_SUB && shape->nodes[root.a].op == OP_VARIABLE;
    return is_plain ? expr_row(model, residual)[shape->nodes[root.a].a] : NONE;
}

bool expr_mentions(const Model *model, Expr expr, int32_t variable)
{
    for (int32_t k = 0; k < expr_shape(model, expr)->variable_slots; k++)
        if (expr_row(model, expr)[k] == variable)
            return true;
    return false;
}

void expr_replace(Model *model, Expr expr, const int32_t *replacements, int32_t count)
{
    int32_t *row = model->operands.at + expr.row;
    for (int32_t k = 0; k < expr_shape(model, expr)->variable_slots; k++)
        if (row[k] < count && replacements[row[k]])
            row[k] = replacements[row[k]];
}
