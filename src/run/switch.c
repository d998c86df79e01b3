#include "run/switch.h"

#include "model/evaluate.h"

int32_t switch_table_row(const System *system, const Switch *relation, double g)
{
    return table_position(&system->model->tables.at[relation->table], g);
}

bool switch_is_plain(const System *system, const Switch *relation)
{
    const Shape *shape = expr_shape(system->model, relation->g);
    for (int32_t k = 0; k < shape->node_count; k++) {
        const Node node = shape->nodes[k];
        const bool scales = (node.op == OP_MUL && shape->nodes[node.a].op < OP_VARIABLE) ||
                            ((node.op == OP_MUL || node.op == OP_DIV) && shape->nodes[node.b].op < OP_VARIABLE);
        if (node.op == OP_VARIABLE ? system->roles[expr_row(system->model, relation->g)[node.a]].kind == ROLE_DEFINED
                                   : node.op > OP_SUB && !scales)
            return false;
    }
    return true;
}

int switch_values(const System *system, const Switch *relation, double position, double values[4])
{
    values[0] = position;
    values[1] = position > 0;
    values[2] = position >= 0;
    if (relation->kind != SWITCH_TABLE)
        return switch_variable_count(relation);
    const Table *table = &system->model->tables.at[relation->table];
    const int32_t at = (int32_t)position, left = at > 0 ? at - 1 : 0;
    values[1] = table->abscissas[left];
    values[2] = table->values[left];
    values[3] =
        at == 0 || at == table->count ? 0 : (table->values[at] - values[2]) / (table->abscissas[at] - values[1]);
    return 4;
}

bool switch_place(const System *system, const Switch *relation, double position, double *values)
{
    double own[4];
    bool moved = false;
    const int count = switch_values(system, relation, position, own);
    for (int k = 0; k < count; k++) {
        moved |= values[relation->variables[k]] != own[k];
        values[relation->variables[k]] = own[k];
    }
    return moved;
}

Border switch_border(const System *system, const Switch *relation, double position, double g)
{
    const Interval interval = switch_interval(system, relation, position);
    const double level = g - interval.low < interval.high - g ? interval.low : interval.high;
    return (Border){level, switch_position(system, relation, nextafter(level, -INFINITY)),
                    switch_position(system, relation, nextafter(level, INFINITY))};
}
