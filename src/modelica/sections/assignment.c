#include "modelica/sections/sections.h"

typedef struct {
    Place place;
    Scalar value;
    Scalar is_chosen; /* whether the subscripts name this place */
} Store;

typedef VECTOR(Store) Stores;

void assignment_store(Instancer *in, Scalar *slot, Scalar value)
{
    if (in->branching)
        PUSH(in->flat.scratch, in->changes, (Change){slot, *slot});
    *slot = value;
}

/* Until it is assigned, a variable has its start value, or during the run its last one if it is discrete. */
void assignment_claim(Instancer *in, Member *member)
{
    if (member->is_target || member->scope->object->kind != OBJECT_INSTANCE)
        return;
    for (int32_t i = 0; member->type.kind == TYPE_RECORD && i < member->count; i++) {
        const Object *object = member_object(in, member, i);
        for (int32_t k = 0; k < object->members.count; k++)
            if (!member_is_class(object->members.at[k]) && !object->members.at[k]->is_absent)
                assignment_claim(in, object->members.at[k]);
    }
    if (member->type.kind == TYPE_RECORD)
        return;
    member->is_target = true;
    if (member->is_stored)
        return;
    member_start(in, member);
    member->values = NEW(in->flat.scratch, Scalar, member->count);
    for (int32_t i = 0; i < member->count; i++) {
        const int32_t variable = member->variable + i;
        const Scalar given = override_value(in, (Place){member, i});
        member->values[i] = given.kind ? given : scalar_of_figure(model_get(in->flat.model, QUANTITY_START, variable));
        if (in->frame.mode == MODE_EQUATION && (usage_of(in, variable)->uses & (USE_WHOLE | USE_DISCRETE)))
            member->values[i] = (Scalar){.kind = SCALAR_PREVIOUS, .index = variable};
    }
    PUSH(in->flat.scratch, in->targets, member);
}

/* A target inside an array of components is claimed only when it is met, since its subscripts may need a loop. */
static void claim_target(Instancer *in, const Term *target)
{
    for (int32_t i = 0; target->kind == TERM_TUPLE && i < target->operands.count; i++)
        claim_target(in, target->operands.at[i]);
    if (target->kind != TERM_PATH || target->text)
        return;
    Member *member = scope_find(in, in->frame.scope, target);
    for (int32_t i = 1; member && !member_is_class(member) && i < target->operands.count; i++) {
        member = member_actual(in, member);
        if (member->type.kind != TYPE_RECORD || member->rank)
            return;
        member = scope_find_inside(in, member_object(in, member, 0), target->operands.at[i]);
    }
    member = member ? member_actual(in, member) : NULL;
    if (member && !member_is_class(member) && !member->is_absent)
        assignment_claim(in, member);
}

void assignment_claim_all(Instancer *in, Items items)
{
    for (int32_t i = 0; i < items.count; i++) {
        const Item *item = items.at[i];
        descend(in, item->position);
        if (item->kind == ITEM_ASSIGN)
            claim_target(in, item->target);
        else if (item->kind != ITEM_WHEN)
            assignment_claim_all(in, item->body);
        ascend(in);
    }
}

void assignment_release(Instancer *in, Position position)
{
    const bool is_initial = in->frame.mode == MODE_FIXED;
    in->frame.mode = is_initial ? MODE_INITIAL : MODE_EQUATION;
    for (int32_t i = 0; i < in->targets.count; i++) {
        Member *member = in->targets.at[i];
        member->is_target = false;
        for (int32_t k = 0; k < member->count; k++) {
            Usage *usage = usage_of(in, member->variable + k);
            const bool is_touched = usage->uses & USE_TOUCHED;
            usage->uses &= ~(unsigned)USE_TOUCHED;
            const Pair pair = {scalar_variable(member->variable + k), member->values[k], .position = position};
            if (is_touched || !is_initial)
                equate_scalars(in, pair, NULL);
        }
    }
    in->targets.count = 0;
}

static void gather(Instancer *in, const Selection *targets, const Tensor *value, Stores *stores);

static void gather_fields(Instancer *in, Place place, const Record *record, Stores *stores)
{
    const Object *object = member_object(in, place.member, place.offset);
    for (int32_t i = 0; i < object->members.count; i++) {
        Member *member = object->members.at[i];
        if (member_is_class(member) || (member->prefixes & (PREFIX_CONSTANT | PREFIX_FINAL)))
            continue;
        const Tensor *field = record_field(record, member_word(member));
        if (!field)
            fault(in, in->at, "this record has no field '%s'", member_word(member));
        Selection all = {.type = member->type, .rank = member->rank, .count = member->count, .sizes = member->sizes};
        all.places = TEMPORARY(in, Place, all.count);
        for (int32_t k = 0; k < all.count; k++)
            all.places[k] = (Place){member, k};
        gather(in, &all, field, stores);
    }
}

static void gather(Instancer *in, const Selection *targets, const Tensor *value, Stores *stores)
{
    tensor_require_shape(in, value, targets->rank, targets->sizes, "the value");
    if (value->count)
        type_require(in, targets->type, value->type, "the value");
    const bool is_choice = targets->choice.kind != SCALAR_UNSET;
    if (is_choice && targets->type.kind == TYPE_RECORD)
        fault_outside(in, in->at, "a record chosen during the run");
    for (int32_t i = 0; i < targets->count; i++) {
        const Scalar item = tensor_at(value, i % value->count);
        const int32_t alternative = i / value->count;
        const Scalar is_chosen = is_choice
                                     ? scalar_compare(in, OP_EQ, targets->choice, scalar_literal(alternative), true)
                                     : scalar_literal(1);
        if (item.kind == SCALAR_RECORD)
            gather_fields(in, selection_at(targets, i), item.record, stores);
        else
            PUSH(temporary(in), *stores, (Store){selection_at(targets, i), item, is_chosen});
    }
}

/* A function's variable of size ':' takes the size of what it is assigned. */
static void resize(Instancer *in, const Term *target, const Tensor *value)
{
    const bool is_whole = target->kind == TERM_PATH && path_is(target, target->operands.at[0]->text);
    Member *member = is_whole && value->rank ? scope_find(in, in->frame.scope, target) : NULL;
    if (!member || !member->is_flexible || member->rank != value->rank || member->type.kind == TYPE_RECORD ||
        memcmp(member->sizes, value->sizes, (size_t)value->rank * sizeof *value->sizes) == 0)
        return;
    if (in->branching)
        fault_outside(in, target->position, "an array whose size changes during the run");
    Arena *arena = member->scope->object->arena;
    member->sizes = memcpy(NEW(arena, int32_t, value->rank), value->sizes, (size_t)value->rank * sizeof *value->sizes);
    member->count = value->count;
    member->values = NEW(arena, Scalar, value->count);
}

static Selection select_targets(Instancer *in, const Term *target, const Tensor *value)
{
    resize(in, target, value);
    const Selection targets = path_select(in, target);
    in->at = target->position;
    if (targets.is_absent)
        fault(in, target->position, "this does not exist, since its condition is false");
    return targets;
}

static void check_parameter(Instancer *in, const Store *store)
{
    const Member *member = store->place.member;
    const bool may_be_set = in->frame.mode == MODE_FIXED && (member->prefixes & PREFIX_PARAMETER);
    if (member->type.kind == TYPE_STRING)
        fault_outside(in, in->at, "assigning to a string, other than in a function,");
    if (!may_be_set)
        fault(in, in->at, "'%s' is a parameter or a constant, and cannot be assigned here", member_name(in, member));
    if (member->is_relied_on)
        fault(in, in->at, "'%s' is assigned after a declaration has used its value", member_name(in, member));
    if (scalar_varies(store->value) || !scalar_is_true(in->frame.guard) || !scalar_is_true(store->is_chosen))
        fault(in, in->at, "'%s' is a parameter, so its value must be known before the run", member_name(in, member));
}

static void store_now(Instancer *in, Store store, Scalar is_active)
{
    Member *member = store.place.member;
    const bool is_local = member->scope->object->kind == OBJECT_LOCAL;
    if (is_local && (member->prefixes & (PREFIX_INPUT | PREFIX_CONSTANT | PREFIX_PARAMETER)))
        fault(in, in->at, "'%s' is an input or a constant, and cannot be assigned", member_name(in, member));
    if (!is_local && member->is_stored)
        check_parameter(in, &store);
    assignment_claim(in, member);
    if (in->frame.mode == MODE_FIXED && override_value(in, store.place).kind != SCALAR_UNSET)
        return;
    if (!member->is_stored)
        usage_of(in, member->variable + store.place.offset)->uses |= USE_TOUCHED;
    Scalar *slot = &(member->is_stored ? member_values(in, member) : member->values)[store.place.offset];
    if (!is_local && store.value.kind == SCALAR_LITERAL)
        store.value.kind = SCALAR_PARAMETER;
    assignment_store(in, slot,
                     scalar_select(in, scalar_binary(in, OP_AND, is_active, store.is_chosen), store.value, *slot));
}

/* Keeps a value that the assignments might otherwise change before they have all used it. */
static Scalar held(Instancer *in, Scalar value)
{
    if (!scalar_varies(value))
        return value;
    const int32_t variable = hidden_variable(in, "held", VARIABLE_DISCRETE);
    when_add(in, STATEMENT_ASSIGN, variable, value);
    return scalar_variable(variable);
}

static void store_in_event(Instancer *in, Store *stores, int32_t count)
{
    for (int32_t i = 0; count > 1 && i < count; i++) {
        stores[i].value = held(in, stores[i].value);
        stores[i].is_chosen = held(in, stores[i].is_chosen);
    }
    for (int32_t i = 0; i < count; i++) {
        Member *member = stores[i].place.member;
        if (member->is_stored || (member->prefixes & PREFIX_PARAMETER))
            check_parameter(in, &stores[i]);
        if (member->is_target)
            fault(in, in->at, "'%s' is assigned both inside and outside 'when'", member_name(in, member));
        const int32_t variable = member_variable(in, member) + stores[i].place.offset;
        usage_of(in, variable)->uses |= USE_ASSIGNED;
        if (!scalar_is_true(stores[i].is_chosen))
            when_add(in, STATEMENT_UNLESS, 1, stores[i].is_chosen);
        when_add(in, STATEMENT_ASSIGN, variable, stores[i].value);
    }
}

/* Assigns to the one place among these that the choice names, and finds it by halving. */
static void store_chosen(Instancer *in, Store *stores, Span span, Scalar choice)
{
    if (span.count == 1) {
        store_in_event(in, &stores[span.first], 1);
        return;
    }
    const int32_t half = span.count / 2;
    const Scalar is_low = scalar_binary(in, OP_LT, choice, scalar_parameter(span.first + half - 0.5));
    const int32_t test = when_add(in, STATEMENT_UNLESS, 0, is_low);
    store_chosen(in, stores, (Span){span.first, half}, choice);
    const int32_t skip = when_add(in, STATEMENT_SKIP, 0, scalar_literal(0));
    in->body->at[test].target = skip - test;
    store_chosen(in, stores, (Span){span.first + half, span.count - half}, choice);
    in->body->at[skip].target = in->body->count - skip - 1;
}

static void gather_outputs(Instancer *in, const Item *item, Stores *stores)
{
    const Terms places = item->target->operands;
    const Record *outputs = call_outputs(in, item->value);
    if (places.count > outputs->count)
        fault(in, item->position, "the function has %d outputs, but %d are asked for", outputs->count, places.count);
    for (int32_t i = 0; i < places.count; i++) {
        if (places.at[i]->kind != TERM_COLON) {
            const Selection targets = select_targets(in, places.at[i], &outputs->fields[i]);
            gather(in, &targets, &outputs->fields[i], stores);
        }
    }
}

void assignment_run(Instancer *in, const Item *item, Scalar is_active)
{
    Store one;
    Stores stores = {0};
    Scalar choice = {0};
    if (item->target->kind == TERM_TUPLE) {
        gather_outputs(in, item, &stores);
    } else {
        Tensor value = term_value(in, item->value);
        const Selection targets = select_targets(in, item->target, &value);
        overload_convert(in, targets.type, &value);
        /* One scalar, as nearly always, needs no memory. */
        if (targets.count == 1 && targets.type.kind != TYPE_RECORD)
            stores = (Stores){&one, 0, 1};
        gather(in, &targets, &value, &stores);
        choice = targets.rank ? choice : targets.choice;
    }
    in->at = item->position;
    if (in->frame.mode != MODE_EVENT || in->frame.in_function) {
        for (int32_t i = 0; i < stores.count; i++)
            store_now(in, stores.at[i], is_active);
    } else if (choice.kind != SCALAR_UNSET && stores.count > 1) {
        const Scalar value = held(in, stores.at[0].value);
        for (int32_t i = 0; i < stores.count; i++)
            stores.at[i] = (Store){stores.at[i].place, value, scalar_literal(1)};
        store_chosen(in, stores.at, (Span){0, stores.count}, choice);
    } else {
        store_in_event(in, stores.at, stores.count);
    }
}
