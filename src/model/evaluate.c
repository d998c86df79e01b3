#include "model/evaluate.h"

#include "model/limit.h"

#include <math.h>

int32_t evaluate_scratch_count(const Model *model)
{
    int32_t count = 1;
    for (int32_t i = 0; i < model->shapes.count; i++)
        if (model->shapes.at[i].node_count > count)
            count = model->shapes.at[i].node_count;
    return (1 + LIMIT_SCRATCH) * count;
}

int32_t table_position(const Table *table, double x)
{
    int32_t low = 0, high = table->count;
    while (low < high) {
        const int32_t middle = low + (high - low) / 2;
        if (table->abscissas[middle] <= x)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

double table_value(const Table *table, double x)
{
    if (isnan(x))
        return x;
    const int32_t next = table_position(table, x);
    if (next == 0)
        return table->values[0];
    if (next == table->count)
        return table->values[next - 1];
    const double *xs = table->abscissas + next - 1, *ys = table->values + next - 1;
    return ys[0] + (ys[1] - ys[0]) / (xs[1] - xs[0]) * (x - xs[0]);
}

/* Of any node but a leaf, a sum or a product. */
static double node_value(const Evaluator *evaluator, const Shape *shape, const int32_t *row, const Node *node)
{
    const double *known = evaluator->scratch;
    switch (node->op) {
    case OP_TABLE:
        return table_value(&evaluator->model->tables.at[(int32_t)known[node->b]], known[node->a]);
    case OP_PRE:
        if (!evaluator->pre || shape->nodes[node->a].op != OP_VARIABLE)
            return known[node->a];
        return evaluator->pre(evaluator->context, row[shape->nodes[node->a].a]);
    case OP_UNIFORM:
    case OP_NORMAL:
        return evaluator->draw ? evaluator->draw(evaluator->context, node->op, known[node->a], known[node->b]) : NAN;
    default:
        return op_apply(node->op, known[node->a], node->b == NONE ? 0 : known[node->b],
                        node->c == NONE ? 0 : known[node->c]);
    }
}

static __attribute__((cold, noinline)) double limit_or_value(const Shape *shape, double *values)
{
    Limit limit = {.shape = shape, .values = values, .scratch = values + shape->node_count};
    return limit_find(&limit) ? limit.value : values[shape->node_count - 1];
}

double evaluate(const Evaluator *evaluator, Expr expr)
{
    const Shape *shape = expr_shape(evaluator->model, expr);
    const int32_t *row = expr_row(evaluator->model, expr);
    double *values = evaluator->scratch, *next = values, value = 0;
    bool is_doubtful = false;
    for (const Node *node = shape->nodes, *end = node + shape->node_count; node < end; node++, *next++ = value) {
        switch (node->op) {
        case OP_NUMBER:
            value = node->number;
            break;
        case OP_CONSTANT:
            value = evaluator->model->constants.at[row[shape->variable_slots + node->a]];
            break;
        case OP_VARIABLE:
            value = evaluator->values[row[node->a]];
            break;
        case OP_NEG:
            value = -values[node->a];
            break;
        case OP_ADD:
            value = values[node->a] + values[node->b];
            break;
        case OP_SUB:
            value = values[node->a] - values[node->b];
            break;
        case OP_MUL:
            value = values[node->a] * values[node->b];
            break;
        default:
            value = node_value(evaluator, shape, row, node);
            is_doubtful |= isinf(value) || (node->op == OP_DIV &&
                                            (values[node->b] == 0 || limit_has_cancelled(shape, values, node->b)));
        }
    }
    return is_doubtful ? limit_or_value(shape, values) : value;
}
