#include "modelica/expression/expression.h"

static bool is_within(const Member *member, const Scope *within)
{
    const Scope *scope = member->scope;
    while (scope && scope != within)
        scope = scope->derived;
    return scope || member->is_shared;
}

/* The picks of `later`, made after those of `earlier`. */
static const Pick *picks_join(Arena *arena, const Pick *earlier, const Pick *later)
{
    if (!earlier || !later)
        return earlier ? earlier : later;
    Pick *copy = NEW(arena, Pick, 1);
    *copy = *later;
    copy->before = picks_join(arena, earlier, later->before);
    return copy;
}

static bool is_final(const Member *member)
{
    bool final = member->element->prefixes & PREFIX_FINAL;
    for (const Layer *layer = member->layers; layer; layer = layer->next)
        final |= layer->is_final;
    return final;
}

static void prepend(Member *member, Layer layer)
{
    layer.next = member->layers;
    member->layers = NEW(member->scope->object->arena, Layer, 1);
    *member->layers = layer;
}

static Member *find_modified(Instancer *in, const Scope *within, const Modifier *argument, bool is_outside)
{
    const Object *object = within->object;
    refuse_prefixes(in, argument->prefixes, argument->position);
    Member *member = member_loaded(in, object_find(object, argument->name));
    if (!member || !is_within(member, within)) {
        Suggestion suggestion = {.typed = argument->name};
        for (int32_t i = 0; !member && i < object->members.count; i++)
            suggestion_consider(&suggestion, member_word(object->members.at[i]));
        fault(in, argument->position, "'%s' has no parameter or attribute '%s'%s", within->definition->name,
              argument->name, suggestion_text(&suggestion, temporary(in)));
    }
    if (is_final(member))
        fault(in, argument->position, "'%s' is final, and cannot be modified", argument->name);
    if (is_outside && (member->prefixes & PREFIX_PROTECTED))
        fault(in, argument->position, "'%s' is protected, and cannot be modified", argument->name);
    return member;
}

static void distribute_fields(const Scope *within, const Layer *layer, const Pick *picks)
{
    const Object *object = within->object;
    for (int32_t i = 0; i < object->members.count; i++) {
        Member *member = object->members.at[i];
        if (member_is_class(member) || is_final(member))
            continue;
        Pick *field = NEW(object->arena, Pick, 1);
        *field = (Pick){.before = picks, .field = member_word(member)};
        prepend(member, (Layer){.value = layer->value,
                                .given = layer->given,
                                .position = layer->position,
                                .scope = layer->scope,
                                .picks = field});
    }
}

void modifier_distribute(Instancer *in, const Scope *within, const Layer *layer, const Pick *picks, bool is_outside)
{
    const Pick *all = layer->is_each ? layer->picks : picks_join(within->object->arena, layer->picks, picks);
    for (int32_t i = 0; layer->modifier && i < layer->modifier->arguments.count; i++) {
        const Modifier *argument = layer->modifier->arguments.at[i];
        Member *member = find_modified(in, within, argument, is_outside);
        if (argument->element) {
            const Layer holder = {.scope = layer->scope,
                                  .picks = argument->prefixes & PREFIX_EACH ? layer->picks : all};
            for (int32_t k = 0; k < i; k++)
                if (layer->modifier->arguments.at[k]->element &&
                    strcmp(layer->modifier->arguments.at[k]->name, argument->name) == 0)
                    fault(in, argument->position, "'%s' is redeclared twice", argument->name);
            member_redeclare(in, member, argument->element, &holder);
            continue;
        }
        for (const Layer *other = member->layers; other && other->parent == layer->modifier; other = other->next)
            if (other->value && argument->value && !member->is_shared)
                fault(in, argument->position, "'%s' is given two values", argument->name);
        prepend(member, (Layer){.modifier = argument,
                                .parent = layer->modifier,
                                .value = argument->value,
                                .position = argument->position,
                                .scope = layer->scope,
                                .picks = argument->prefixes & PREFIX_EACH ? layer->picks : all,
                                .is_final = argument->prefixes & PREFIX_FINAL});
    }
    if (layer->value || layer->given)
        distribute_fields(within, layer, all);
}

const Layer *modifier_binding(const Member *member)
{
    const Layer *layer = member->layers;
    while (layer && !layer->value && !layer->given)
        layer = layer->next;
    return layer;
}

bool modifier_attribute(const Member *member, const char *name, Layer *found)
{
    for (const Layer *layer = member->layers; layer; layer = layer->next) {
        for (int32_t i = 0; layer->modifier && i < layer->modifier->arguments.count; i++) {
            const Modifier *argument = layer->modifier->arguments.at[i];
            if (argument->value && strcmp(argument->name, name) == 0) {
                *found = (Layer){.value = argument->value,
                                 .position = argument->position,
                                 .scope = layer->scope,
                                 .picks = layer->picks};
                return true;
            }
        }
    }
    return false;
}

static void check_attribute(Instancer *in, const Member *member, const Modifier *argument)
{
    enum { FOR_ALL = 3, FOR_ORDERED = 5 };
    static const char *const NAMES[] = {"start", "fixed",       "quantity", "min",         "max",
                                        "unit",  "displayUnit", "nominal",  "stateSelect", "unbounded"};
    const TypeKind kind = member->type.kind;
    size_t count = kind == TYPE_BOOLEAN || kind == TYPE_STRING ? FOR_ALL : FOR_ORDERED;
    if (kind == TYPE_REAL)
        count = sizeof NAMES / sizeof *NAMES;
    if (argument->element)
        fault(in, argument->position, "an attribute cannot be redeclared");
    Suggestion suggestion = {.typed = argument->name};
    for (size_t i = 0; i < count; i++)
        if (strcmp(NAMES[i], argument->name) == 0)
            return;
    for (size_t i = 0; i < count; i++)
        suggestion_consider(&suggestion, NAMES[i]);
    fault(in, argument->position, "%s has no attribute '%s'%s", type_text(member->type), argument->name,
          suggestion_text(&suggestion, temporary(in)));
}

/* Against the arguments after it in its own modifier, and those of the layers inside. */
static void check_rivals(Instancer *in, const Layer *layer, int32_t index)
{
    const Modifier *argument = layer->modifier->arguments.at[index];
    for (const Layer *inner = layer; inner; inner = inner->next) {
        const Modifiers rivals = inner->modifier ? inner->modifier->arguments : (Modifiers){0};
        for (int32_t i = inner == layer ? index + 1 : 0; i < rivals.count; i++) {
            if (strcmp(rivals.at[i]->name, argument->name) != 0)
                continue;
            if (inner == layer || (layer->parent && inner->parent == layer->parent))
                fault(in, argument->position, "'%s' is given two values", argument->name);
            if (rivals.at[i]->prefixes & PREFIX_FINAL)
                fault(in, argument->position, "'%s' is final, and cannot be modified", argument->name);
        }
    }
}

void modifier_check_attributes(Instancer *in, const Member *member)
{
    for (const Layer *layer = member->layers; layer; layer = layer->next) {
        for (int32_t i = 0; layer->modifier && i < layer->modifier->arguments.count; i++) {
            check_attribute(in, member, layer->modifier->arguments.at[i]);
            check_rivals(in, layer, i);
        }
    }
}

/* A scalar stands for every element, as if `each` had been written. */
static Tensor apply_picks(Instancer *in, Tensor value, const Pick *pick)
{
    if (!pick)
        return value;
    value = apply_picks(in, value, pick->before);
    if (pick->field) {
        const bool is_record = !value.rank && value.one.kind == SCALAR_RECORD;
        const Tensor *field = is_record ? record_field(value.one.record, pick->field) : NULL;
        if (!field)
            fault(in, in->at, "this must be a record with a field '%s'", pick->field);
        return *field;
    }
    if (value.rank && value.sizes[0] != pick->size)
        fault(in, in->at, "there are %d components, but %d values here; to give all the same value, write 'each'",
              pick->size, value.sizes[0]);
    return value.rank ? tensor_row(&value, pick->index) : value;
}

static bool outlasts_statement(const Tensor *value)
{
    for (int32_t i = 0; i < value->count; i++)
        if (value->items[i].kind == SCALAR_NODE || value->items[i].kind == SCALAR_RECORD)
            return false;
    return true;
}

/* Each of n components picks from the same n values, so those are worked out once. */
static Tensor shared_value(Instancer *in, const Layer *layer)
{
    Arena *arena = in->flat.scratch;
    const uintptr_t key[] = {(uintptr_t)layer->value, (uintptr_t)layer->scope};
    const int32_t known = map_find(&in->value_keys, key, sizeof key);
    if (known != NONE)
        return in->values.at[known];
    Tensor value = term_value(in, layer->value);
    if (!value.rank || !outlasts_statement(&value))
        return value;
    value.sizes = memcpy(NEW(arena, int32_t, value.rank), value.sizes, (size_t)value.rank * sizeof *value.sizes);
    value.items = memcpy(NEW(arena, Scalar, value.count + 1), value.items, (size_t)value.count * sizeof *value.items);
    *map_slot(&in->value_keys, arena, key, sizeof key) = in->values.count;
    PUSH(arena, in->values, value);
    return value;
}

Tensor modifier_value(Instancer *in, const Layer *layer)
{
    in->at = layer->position;
    if (layer->given)
        return apply_picks(in, *layer->given, layer->picks);
    const Frame outer = frame_enter(in, layer->scope, in->frame.mode);
    const bool is_shared = layer->picks && layer->scope->object->arena == in->flat.scratch;
    const Tensor value = is_shared ? shared_value(in, layer) : term_value(in, layer->value);
    in->at = user_position(in, layer->value->position);
    in->frame = outer;
    return apply_picks(in, value, layer->picks);
}
