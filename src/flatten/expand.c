#include "flatten/expand.h"

#include <math.h>

static _Noreturn void fail_index(Flattener *f, const Code *code, int32_t axis, double index)
{
    const Symbol *symbol = code->symbol;
    const Position position = code->operands[axis]->position;
    if (!is_whole(index))
        flatten_fail(f, position, "an index of '%s' must be a whole number, but this is %.15g", symbol->item->name,
                     index);
    flatten_fail(f, position, "index %.15g is out of range: %s'%s' runs from 1 to %d", index,
                 symbol->rank > 1 ? arena_format(f->scratch, "dimension %d of ", axis + 1) : "", symbol->item->name,
                 symbol->sizes[axis]);
}

int32_t expand_offset(Flattener *f, const Code *code)
{
    int32_t offset = 0;
    for (int32_t axis = 0; axis < code->count; axis++) {
        const int32_t size = code->symbol->sizes[axis];
        const double index = ledger_pin(f->model->ledger, expand(f, code->operands[axis]).number);
        const int32_t nearest = index > 0.5 && index < size + 0.5 ? (int32_t)(index + 0.5) : 0;
        if (!nearest || (index != nearest && !is_whole(index)))
            fail_index(f, code, axis, index);
        offset = offset * size + nearest - 1;
    }
    return offset;
}

static Value expand_parameter(Flattener *f, const Code *code)
{
    const Symbol *symbol = code->symbol;
    const int32_t offset = expand_offset(f, code);
    if (offset >= symbol->known)
        flatten_fail(f, code->position, "an element of '%s' may read only those before it", symbol->item->name);
    return (Value){.number = symbol->values[offset], .home = &symbol->homes[offset], .handle = NONE};
}

static Value expand_undecided(Flattener *f, Code *code)
{
    f->undecided++;
    const Value value = expand(f, code);
    f->undecided--;
    return value;
}

static bool is_truth(const Flattener *f, Value value)
{
    const Op op = builder_node(f->builder, value.handle).op;
    return op >= OP_LT && op <= OP_NOT;
}

/* A constant decides `and` and `or` as it does an `if`: what it rules out is not expanded. */
static Value expand_logic(Flattener *f, Op op, Value left, Code *operand)
{
    const bool decider = op == OP_OR;
    if (left.handle == NONE && !isnan(left.number.value) && (left.number.value != 0) == decider)
        return value_constant(figure_of(decider));
    const Value right = left.handle == NONE ? expand(f, operand) : expand_undecided(f, operand);
    if ((left.handle == NONE) == (right.handle == NONE))
        return value_binary(f, op, left, right, operand->position);
    const double known = left.handle == NONE ? left.number.value : right.number.value;
    const Value unknown = left.handle == NONE ? right : left;
    if (!isnan(known) && (known != 0) == decider)
        return value_constant(figure_of(decider));
    return !isnan(known) && is_truth(f, unknown) ? unknown : value_binary(f, op, left, right, operand->position);
}

static Value expand_chain(Flattener *f, const Code *code)
{
    Value value = expand(f, code->operands[0]);
    for (int32_t i = 1; i < code->count; i++) {
        Code *operand = code->operands[i];
        if (operand->joiner >= OP_AND) {
            value = expand_logic(f, operand->joiner, value, operand);
        } else {
            const bool blames_left = value.handle == NONE && !isfinite(value.number.value);
            const Position position = blames_left ? code->operands[i - 1]->position : operand->position;
            value = value_binary(f, operand->joiner, value, expand(f, operand), position);
        }
    }
    return value;
}

static Value expand_select(Flattener *f, const Code *code)
{
    const Value condition = expand(f, code->operands[0]);
    if (condition.handle == NONE)
        return isnan(condition.number.value) ? condition
                                             : expand(f, code->operands[condition.number.value != 0 ? 1 : 2]);
    const Value chosen = expand_undecided(f, code->operands[1]);
    return value_select(f, condition, chosen, expand_undecided(f, code->operands[2]), code->position);
}

static Value expand_op(Flattener *f, const Code *code)
{
    const Value a = expand(f, code->operands[0]);
    if (code->count == 1)
        return value_unary(f, code->op, a);
    const Value b = expand(f, code->operands[1]);
    return code->kind == CODE_MOD ? value_mod(f, a, b, code->position)
                                  : value_binary(f, code->op, a, b, code->position);
}

static Value expand_call(Flattener *f, const Code *code)
{
    for (int32_t i = 0; i < code->count - 1; i++)
        code->local[i].value = expand(f, code->operands[i]);
    return expand(f, code->operands[code->count - 1]);
}

static Value expand_afresh(Flattener *f, Code *code)
{
    switch (code->kind) {
    case CODE_NUMBER:
        return code->value;
    case CODE_LOCAL:
        return code->local->value;
    case CODE_TIME:
        return value_node(builder_variable(f->builder, TIME_VARIABLE));
    case CODE_PARAMETER:
        return expand_parameter(f, code);
    case CODE_VARIABLE:
        return value_node(builder_variable(f->builder, code->symbol->first + expand_offset(f, code)));
    case CODE_CHAIN:
        return expand_chain(f, code);
    case CODE_SELECT:
        return expand_select(f, code);
    case CODE_DRAW:
        return expand_draw(f, code);
    case CODE_ARRAY:
        return expand(f, code->operands[(int32_t)code->local->value.number.value - 1]);
    case CODE_CALL:
        return expand_call(f, code);
    case CODE_SUM:
        return code->op == OP_ADD ? expand_sum(f, code) : expand_extreme(f, code);
    case CODE_SOURCE:
        return expand_source(f, code);
    case CODE_TABLE:
        return expand_table(f, code);
    case CODE_DELAY:
        return expand_delay(f, code);
    default:
        return expand_op(f, code);
    }
}

Value expand(Flattener *f, Code *code)
{
    const uint64_t pass = f->passes[code->level];
    if (code->pass == pass)
        return code->variable ? value_node(builder_variable(f->builder, code->variable)) : code->value;
    Value value = expand_afresh(f, code);
    if (value.handle != NONE || code->traits & TRAIT_RANDOM)
        return value;
    if (!value.home) {
        code->constant = 0;
        value.home = &code->constant;
    }
    code->pass = pass;
    code->variable = 0;
    code->value = value;
    return value;
}

Figure expand_figure(Flattener *f, Code *code)
{
    const Figure number = expand(f, code).number;
    if (!isfinite(number.value))
        fail_not_finite(f, number.value, code->position);
    return number;
}

double expand_number(Flattener *f, Code *code)
{
    return ledger_pin(f->model->ledger, expand_figure(f, code));
}

Equation equation_of(Flattener *f, int32_t left, int32_t right, Position position)
{
    return (Equation){builder_finish(f->builder, builder_op(f->builder, OP_SUB, left, right, NONE)), position};
}
