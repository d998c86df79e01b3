/* Parameters that only the start decides. One with `fixed = false` is a variable that never moves, and so is whatever
 * is bound to it. */
#include "modelica/sections/sections.h"

static bool is_held(Instancer *in, int32_t variable)
{
    return usage_of(in, variable)->uses & USE_HELD;
}

bool scalar_is_held(Instancer *in, Scalar scalar)
{
    if (scalar.kind != SCALAR_NODE)
        return scalar_is_known(scalar) || (scalar.kind == SCALAR_VARIABLE && is_held(in, scalar.index));
    bool *is_reached = TEMPORARY(in, bool, scalar.index + 1);
    spend(in, scalar.index / 8);
    is_reached[scalar.index] = true;
    for (int32_t k = scalar.index; k >= 0; k--) {
        const Node node = builder_node(in->flat.builder, k);
        const int32_t operands[] = {node.a, node.b, node.c};
        if (is_reached[k] && node.op == OP_VARIABLE && !is_held(in, node.a))
            return false;
        for (int m = 0; is_reached[k] && node.op > OP_VARIABLE && m < 3 && operands[m] != NONE; m++)
            is_reached[operands[m]] = true;
    }
    return true;
}

Scalar unfixed_follow(Instancer *in, Scalar value)
{
    if (value.kind == SCALAR_VARIABLE)
        return value;
    const Scalar own = scalar_variable(hidden_variable(in, "bound", VARIABLE_CONTINUOUS));
    usage_of(in, own.index)->uses |= USE_HELD;
    const Mode mode = in->frame.mode;
    in->frame.mode = MODE_EQUATION;
    add_equation(in, own, value, in->at);
    in->frame.mode = mode;
    return own;
}

static bool is_start_time(const Member *member, const Item *item)
{
    return item->kind == ITEM_EQUATION && path_is(item->target, member_word(member)) && path_is(item->value, "time");
}

const Item *unfixed_start_equation(const Member *member)
{
    if (member->rank || member->type.kind != TYPE_REAL || modifier_binding(member) ||
        object_find(member->scope->object, "time"))
        return NULL;
    const Class *definition = member->scope->definition;
    for (int32_t i = 0; i < definition->sections.count; i++) {
        const Section *section = &definition->sections.at[i];
        for (int32_t k = 0; section->kind == SECTION_INITIAL_EQUATION && k < section->items.count; k++)
            if (is_start_time(member, section->items.at[k]))
                return section->items.at[k];
    }
    return NULL;
}

bool unfixed_has_settled(Instancer *in, const Item *item)
{
    if (in->frame.mode != MODE_INITIAL || item->target->kind != TERM_PATH || !path_is(item->value, "time"))
        return false;
    const Member *member = scope_find(in, in->frame.scope, item->target);
    return member && member->is_start_time && unfixed_start_equation(member) == item;
}
