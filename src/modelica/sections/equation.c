#include "modelica/sections/sections.h"

/* `x = 1` among the initial equations is the same as a fixed start value, and needs nothing solved. */
static bool takes_as_start(Instancer *in, Pair pair)
{
    if (in->frame.mode != MODE_INITIAL || pair.left.kind != SCALAR_VARIABLE || pair.left.index == TIME_VARIABLE ||
        !scalar_is_known(pair.right))
        return false;
    Model *model = in->flat.model;
    Variable *variable = &model->variables.at[pair.left.index];
    if (variable->fixed && !in->is_dialect)
        return ledger_test(model->ledger, model_get(model, QUANTITY_START, pair.left.index), OP_EQ,
                           scalar_figure(pair.right));
    model_give_start(model, pair.left.index, scalar_figure(pair.right));
    /* QSS Solver's models also set algebraic unknowns here, as guesses. */
    variable->fixed = !in->is_dialect;
    return true;
}

void equate_scalars(Instancer *in, Pair pair, Pairs *pairs)
{
    if (pairs)
        PUSH(pairs->arena, *pairs, pair);
    else if (!takes_as_start(in, pair))
        add_equation(in, pair.left, pair.right, pair.position);
}

static void equate_records(Instancer *in, const Record *left, const Record *right, Position position, Pairs *pairs)
{
    for (int32_t i = 0; i < left->count; i++) {
        const Tensor *own = &left->fields[i], *other = record_field(right, left->names[i]);
        if (!other || left->count != right->count)
            fault(in, position, "the records on the two sides have different fields");
        /* A record's parameters are not unknowns, and need no equation. */
        if (own->count && !scalar_varies(tensor_at(own, 0)) && !scalar_varies(tensor_at(other, 0)) &&
            own->type.kind != TYPE_RECORD && other->count)
            continue;
        equate_tensors(in, own, other, position, pairs);
    }
}

void equate_tensors(Instancer *in, const Tensor *left, const Tensor *right, Position position, Pairs *pairs)
{
    in->at = position;
    tensor_require_shape(in, right, left->rank, left->sizes, "the right side");
    if (!left->count)
        return;
    if (!in->is_dialect || left->type.kind > TYPE_BOOLEAN || right->type.kind > TYPE_BOOLEAN)
        type_join(in, left->type, right->type);
    if (left->type.kind == TYPE_STRING)
        fault_outside(in, position, "an equation between strings");
    if (left->type.kind == TYPE_INTEGER && right->type.kind == TYPE_REAL && in->frame.mode == MODE_EVENT)
        type_require(in, left->type, right->type, "the right side");
    for (int32_t i = 0; i < left->count; i++) {
        const Scalar a = tensor_at(left, i), b = tensor_at(right, i);
        if (a.kind == SCALAR_RECORD)
            equate_records(in, a.record, b.record, position, pairs);
        else
            equate_scalars(in, (Pair){.left = a, .right = b, .position = position}, pairs);
    }
}

/* In `pre(x) = time - 1`, time is the start time. That makes it a start value, which is what pre() begins with. */
static Tensor right_side(Instancer *in, const Item *item)
{
    const Iterator *outer = in->frame.iterators;
    Iterator now = {.name = "time", .outer = outer};
    if (in->frame.mode == MODE_INITIAL && item->target->kind == TERM_APPLY &&
        path_is(item->target->operands.at[0], "pre") && !object_find(in->frame.scope->object, "time")) {
        now.value = tensor_of(TYPE_REAL, scalar_of_figure(experiment_start(in)));
        in->frame.iterators = &now;
    }
    const Tensor value = term_value(in, item->value);
    in->frame.iterators = outer;
    return value;
}

static void read_equality(Instancer *in, const Item *item, Pairs *pairs)
{
    if (unfixed_has_settled(in, item))
        return;
    if (item->target->kind != TERM_TUPLE) {
        Tensor left = term_value(in, item->target), right = right_side(in, item);
        if (in->frame.mode == MODE_INITIAL && item->target->kind == TERM_PATH && !left.rank &&
            left.one.kind == SCALAR_VARIABLE && !right.rank && scalar_is_known(right.one))
            usage_of(in, left.one.index)->uses |= USE_GIVEN_AT_START;
        if (!overload_convert(in, left.type, &right))
            overload_convert(in, right.type, &left);
        equate_tensors(in, &left, &right, item->position, pairs);
        return;
    }
    const Terms places = item->target->operands;
    const Record *outputs = call_outputs(in, item->value);
    if (places.count > outputs->count)
        fault(in, item->position, "the function has %d outputs, but %d are asked for", outputs->count, places.count);
    for (int32_t i = 0; i < places.count; i++) {
        if (places.at[i]->kind == TERM_COLON)
            continue;
        if (places.at[i]->kind != TERM_PATH)
            fault(in, places.at[i]->position, "a function's output must go to a variable");
        const Tensor left = term_value(in, places.at[i]);
        equate_tensors(in, &left, &outputs->fields[i], item->position, pairs);
    }
}

static void read_reinit(Instancer *in, const Term *call, Pairs *pairs)
{
    if (in->frame.mode != MODE_EVENT || call->operands.count != 3)
        fault(in, call->position, "reinit(state, value) belongs inside 'when'");
    const Tensor state = term_value(in, call->operands.at[1]), value = term_value(in, call->operands.at[2]);
    in->at = call->position;
    type_require(in, (Type){TYPE_REAL, NULL}, value.type, "the new value");
    tensor_require_shape(in, &value, state.rank, state.sizes, "the new value");
    for (int32_t i = 0; i < state.count; i++) {
        const Scalar target = scalar_variable(when_reset_target(in, tensor_at(&state, i)));
        PUSH(pairs->arena, *pairs, (Pair){target, tensor_at(&value, i), in->frame.guard, call->position});
    }
}

static void read_call(Instancer *in, const Term *call, Pairs *pairs)
{
    if (path_is(call->operands.at[0], "reinit"))
        read_reinit(in, call, pairs);
    else if (!path_is(call->operands.at[0], "connect"))
        call_statement(in, call);
    else if (pairs || in->frame.mode != MODE_EQUATION)
        fault(in, call->position, "a connection cannot be made only at the start, or change during the run");
    else
        connections_add(in, call);
}

static void read_loop(Instancer *in, const Item *item, Pairs *pairs)
{
    const Sequence sequence = sequence_of_iterator(in, item->value, item->body, NULL);
    spend(in, sequence.count);
    Iterator iterator = {.name = item->value->text, .outer = in->frame.iterators};
    in->frame.iterators = &iterator;
    for (int32_t pass = 0; pass < sequence.count; pass++) {
        iterator.value = sequence_at(&sequence, pass);
        if (scalar_varies(iterator.value.one) || iterator.value.one.kind == SCALAR_RECORD)
            fault(in, item->value->position, "a loop of equations must run over values that are known before the run");
        equations_read(in, item->body, pairs);
    }
    in->frame.iterators = iterator.outer;
}

static bool have_same_left(const Pair *a, const Pair *b)
{
    return a->left.kind == b->left.kind && scalar_varies(a->left) && a->left.index == b->left.index;
}

/* Moves resets, which carry their own guards, out of a branch's equations. */
static void pass_on_resets(Instancer *in, Pairs *branch, Pairs *pairs)
{
    int32_t kept = 0;
    for (int32_t i = 0; i < branch->count; i++) {
        if (branch->at[i].guard.kind == SCALAR_UNSET)
            branch->at[kept++] = branch->at[i];
        else
            equate_scalars(in, branch->at[i], pairs);
    }
    branch->count = kept;
}

/* Puts each equation opposite one with the same left side, where there is one. */
static void align_branches(Instancer *in, const Pairs *chosen, Pairs *other)
{
    for (int32_t i = 0; i < chosen->count; i++) {
        if (have_same_left(&chosen->at[i], &other->at[i]))
            continue;
        spend(in, other->count / 8);
        for (int32_t k = 0; k < other->count; k++) {
            if (have_same_left(&chosen->at[i], &other->at[k]) && !have_same_left(&chosen->at[k], &other->at[k])) {
                const Pair displaced = other->at[i];
                other->at[i] = other->at[k];
                other->at[k] = displaced;
                break;
            }
        }
    }
}

static void merge_branches(Instancer *in, Scalar condition, const Pairs *chosen, Pairs *other, Pairs *pairs)
{
    if (chosen->count != other->count)
        fault(in, in->at,
              "this 'if' changes during the run, so its branches need equally many equations, not %d and %d",
              chosen->count, other->count);
    align_branches(in, chosen, other);
    for (int32_t i = 0; i < chosen->count; i++) {
        const Pair a = chosen->at[i], b = other->at[i];
        in->at = a.position;
        const Scalar left = scalar_select(in, condition, a.left, b.left);
        const Scalar right = scalar_select(in, condition, a.right, b.right);
        equate_scalars(in, (Pair){.left = left, .right = right, .position = a.position}, pairs);
    }
}

static void read_branches(Instancer *in, Items branches, int32_t first, Pairs *pairs)
{
    Scalar condition = scalar_literal(0);
    for (; first < branches.count && scalar_is_false(condition); first++)
        condition = branches.at[first]->value ? term_condition(in, branches.at[first]->value) : scalar_literal(1);
    if (scalar_is_false(condition))
        return;
    const Item *branch = branches.at[first - 1];
    if (scalar_is_true(condition)) {
        equations_read(in, branch->body, pairs);
        return;
    }
    descend(in, branch->position);
    const Scalar guard = in->frame.guard;
    Pairs chosen = {.arena = temporary(in)}, other = chosen;
    in->frame.guard = scalar_binary(in, OP_AND, guard, condition);
    equations_read(in, branch->body, &chosen);
    in->frame.guard = scalar_binary(in, OP_AND, guard, scalar_unary(in, OP_NOT, condition));
    read_branches(in, branches, first, &other);
    in->frame.guard = guard;
    pass_on_resets(in, &chosen, pairs);
    pass_on_resets(in, &other, pairs);
    in->at = branch->position;
    merge_branches(in, condition, &chosen, &other, pairs);
    ascend(in);
}

static void read_item(Instancer *in, const Item *item, Pairs *pairs)
{
    switch (item->kind) {
    case ITEM_EQUATION:
        read_equality(in, item, pairs);
        break;
    case ITEM_CALL:
        read_call(in, item->value, pairs);
        break;
    case ITEM_FOR:
        read_loop(in, item, pairs);
        break;
    case ITEM_IF:
        read_branches(in, item->body, 0, pairs);
        break;
    case ITEM_WHEN:
        if (pairs || in->frame.mode != MODE_EQUATION)
            fault(in, item->position, "a 'when' cannot be initial, or inside another or an 'if' that changes");
        if (!when_skip_terminal(in, item))
            when_equation(in, item);
        break;
    default:
        fault(in, item->position, "this belongs in an algorithm%s",
              item->kind == ITEM_ASSIGN ? "; an equation has '='" : "");
    }
}

void equations_read(Instancer *in, Items items, Pairs *pairs)
{
    for (int32_t i = 0; i < items.count; i++) {
        if (!pairs)
            builder_reset(in->flat.builder);
        Arena *outer = temporary_begin(in);
        descend(in, items.at[i]->position);
        in->at = items.at[i]->position;
        read_item(in, items.at[i], pairs);
        ascend(in);
        temporary_end(in, outer);
    }
}
