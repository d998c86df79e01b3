#include "flatten/expand.h"
#include "modelica/sections/sections.h"

#include <float.h>
#include <math.h>

/* What one subscript takes of its dimension. */
typedef struct {
    int32_t count, first; /* from 0 */
    const int32_t *list;  /* or NULL, for a run from the first */
    bool keeps_dimension;
} Cut;

bool path_is(const Term *term, const char *name)
{
    return term->kind == TERM_PATH && term->operands.count == 1 && !term->operands.at[0]->operands.count &&
           strcmp(term->operands.at[0]->text, name) == 0;
}

static int32_t checked_index(Instancer *in, const Member *member, int32_t size, Type type, Scalar index)
{
    if (!scalar_is_known(index))
        fault_outside(in, in->at, "a vector of subscripts that changes during the run");
    double number = scalar_pin(in, index) + (type.kind == TYPE_BOOLEAN);
    number = in->is_dialect && !is_whole(number) ? floor(number) : number;
    if (is_whole(number) && round(number) >= 1 && round(number) <= size)
        return (int32_t)round(number) - 1;
    const char *message =
        arena_format(temporary(in), "the subscript of '%s' must be a whole number from 1 to %d, but this is %.15g",
                     member_name(in, member), size, number);
    if (scalar_is_true(in->frame.guard) || !size)
        fault(in, in->at, "%s", message);
    add_assertion(in, scalar_literal(0), message);
    return 0;
}

/* A subscript that only the run knows takes its whole dimension, and adds its part to the choice. */
static void add_choice(Instancer *in, const Member *member, int32_t size, const Tensor *index, Scalar *choice)
{
    const Scalar offset = scalar_binary(in, OP_SUB, index->one, scalar_literal(index->type.kind != TYPE_BOOLEAN));
    const Scalar above = scalar_compare(in, OP_GE, offset, scalar_literal(0), true);
    const Scalar below = scalar_compare(in, OP_LT, offset, scalar_parameter(size), true);
    const char *message = arena_format(temporary(in), "a subscript of '%s' is out of range", member_name(in, member));
    if (!size)
        fault(in, in->at, "%s", message);
    add_assertion(in, scalar_binary(in, OP_AND, above, below), message);
    const Scalar before = choice->kind == SCALAR_UNSET ? scalar_literal(0) : *choice;
    *choice = scalar_binary(in, OP_ADD, scalar_binary(in, OP_MUL, before, scalar_parameter(size)), offset);
}

static Cut cut_of(Instancer *in, const Member *member, int32_t dimension, const Term *subscript, Scalar *choice)
{
    const int32_t size = member->sizes[dimension];
    if (!subscript || subscript->kind == TERM_COLON)
        return (Cut){.count = size, .keeps_dimension = true};
    const int32_t last = in->frame.last;
    in->frame.last = size;
    const Tensor index = term_value(in, subscript);
    in->frame.last = last;
    in->at = subscript->position;
    if (index.rank > 1 || index.type.kind == TYPE_STRING || index.type.kind == TYPE_RECORD)
        fault(in, in->at, "a subscript must be an Integer or a vector of them");
    if (index.count && subscript->kind != TERM_LAST &&
        !(type_is_number(index.type) && type_is_number(member->index_types[dimension])))
        type_require(in, member->index_types[dimension], index.type, "this subscript");
    if (!index.rank && scalar_varies(index.one)) {
        if (index.type.kind == TYPE_REAL && !in->is_dialect)
            fault(in, in->at, "a subscript must be an Integer, but this is Real");
        add_choice(in, member, size, &index, choice);
        return (Cut){.count = size};
    }
    if (!index.rank)
        return (Cut){.count = 1, .first = checked_index(in, member, size, index.type, index.one)};
    int32_t *list = TEMPORARY(in, int32_t, index.count);
    for (int32_t i = 0; i < index.count; i++)
        list[i] = checked_index(in, member, size, index.type, index.items[i]);
    return (Cut){.count = index.count, .list = list, .keeps_dimension = true};
}

/* `alternative` counts through the dimensions that the run chooses in, and `element` through those that are kept. */
static int32_t cut_offset(const Member *member, const Cut *cuts, int32_t alternative, int32_t element)
{
    int32_t offset = 0, stride = 1;
    for (int32_t i = member->rank - 1; i >= 0; i--) {
        int32_t *which = cuts[i].keeps_dimension ? &element : &alternative;
        const int32_t step = cuts[i].count == 1 ? 0 : *which % cuts[i].count;
        *which = cuts[i].count == 1 ? *which : *which / cuts[i].count;
        offset += stride * (cuts[i].list ? cuts[i].list[step] : cuts[i].first + step);
        stride *= member->sizes[i];
    }
    return offset;
}

static Selection select_elements(Instancer *in, Member *member, const Term *name)
{
    member = member_actual(in, member);
    if (member_is_class(member) && member->element->definition->kind == CLASS_FUNCTION)
        fault_outside(in, name->position, "a function as an argument");
    if (member_is_class(member))
        fault(in, name->position, "'%s' is a class, not a value", name->text);
    member_shape(in, member);
    Selection selection = {.type = member->type, .count = 1, .one = {member, 0}, .is_absent = member->is_absent};
    if (member->is_absent || (!member->rank && !name->operands.count))
        return selection;
    if (name->operands.count > member->rank)
        fault(in, name->position, "'%s' is %s, and has too many subscripts here", name->text,
              shape_text(in, member->rank, member->sizes));
    Cut cuts[LIMIT_RANK];
    int32_t counts[LIMIT_RANK], kept[LIMIT_RANK];
    for (int32_t i = 0; i < member->rank; i++) {
        const Term *subscript = i < name->operands.count ? name->operands.at[i] : NULL;
        cuts[i] = cut_of(in, member, i, subscript, &selection.choice);
        counts[i] = cuts[i].count;
        if (cuts[i].keeps_dimension)
            kept[selection.rank++] = counts[i];
    }
    if (!selection.rank && selection.choice.kind == SCALAR_UNSET) {
        selection.one.offset = cut_offset(member, cuts, 0, 0);
        return selection;
    }
    selection.sizes = memcpy(TEMPORARY(in, int32_t, LIMIT_RANK), kept, (size_t)selection.rank * sizeof *kept);
    selection.count = shape_count(in, member->rank, counts);
    selection.places = TEMPORARY(in, Place, selection.count);
    spend(in, selection.count / 8);
    const int32_t each = shape_count(in, selection.rank, kept);
    for (int32_t i = 0; i < selection.count; i++)
        selection.places[i] = (Place){member, cut_offset(member, cuts, i / each, i % each)};
    return selection;
}

static Selection select_in_place(Instancer *in, Place place, const Term *name)
{
    Object *object = member_object(in, place.member, place.offset);
    return select_elements(in, scope_find_inside(in, object, name), name);
}

/* The dimensions of an array of components come before those of their member. */
static Selection select_inside(Instancer *in, const Selection *outer, const Term *name)
{
    if (outer->type.kind != TYPE_RECORD)
        fault(in, name->position, "this is %s, with no '%s' inside it", type_text(outer->type), name->text);
    if (!outer->places && !outer->rank)
        return select_in_place(in, outer->one, name);
    Selection whole = {.rank = outer->rank, .sizes = outer->sizes};
    for (int32_t i = 0; i < outer->count; i++) {
        const Selection part = select_in_place(in, outer->places[i], name);
        if (part.is_absent)
            return part;
        if (i == 0) {
            int32_t *sizes = TEMPORARY(in, int32_t, outer->rank + part.rank);
            for (int32_t k = 0; k < outer->rank + part.rank; k++)
                sizes[k] = k < outer->rank ? outer->sizes[k] : part.sizes[k - outer->rank];
            whole = (Selection){.type = part.type, .rank = outer->rank + part.rank, .sizes = sizes};
            whole.choice = outer->choice;
            whole.count = shape_count(in, 2, (const int32_t[]){outer->count, part.count});
            whole.places = TEMPORARY(in, Place, whole.count);
        }
        if (part.choice.kind != SCALAR_UNSET)
            fault_outside(in, name->position, "a subscript that changes during the run, inside several components,");
        if ((int64_t)part.count * outer->count != whole.count)
            fault(in, name->position, "'%s' does not have one fixed size in all these components", name->text);
        for (int32_t k = 0; k < part.count; k++)
            whole.places[i * part.count + k] = selection_at(&part, k);
    }
    return whole;
}

/* Passes the packages that a path starts with. It stops at a component, an enumeration or the last name. */
static Member *pass_classes(Instancer *in, Member *member, const Term *path, int32_t *part)
{
    for (; member_is_class(member) && *part + 1 < path->operands.count; ++*part) {
        member = member_actual(in, member);
        if (!member->objects && class_resolve(in, member, temporary(in)).type.kind == TYPE_ENUMERATION)
            break;
        member = scope_find_inside(in, class_object(in, member), path->operands.at[*part + 1]);
    }
    return member;
}

static Selection select_from(Instancer *in, Member *member, const Term *path, int32_t part)
{
    const bool is_foreign = member->scope->object != in->frame.scope->object;
    Selection selection = select_elements(in, member, path->operands.at[part]);
    while (!selection.is_absent && ++part < path->operands.count && (selection.count || selection.type.kind))
        selection = select_inside(in, &selection, path->operands.at[part]);
    if (is_foreign && selection.count && !(selection_at(&selection, 0).member->prefixes & PREFIX_CONSTANT))
        fault(in, path->position, "'%s' belongs to another class, so it can be used here only if it is a constant",
              path_text(temporary(in), path));
    selection.starts_at_connector = member_actual(in, member)->is_connector;
    return selection;
}

static _Noreturn void refuse_unknown(Instancer *in, const Term *path)
{
    const Term *name = path->operands.at[0];
    Suggestion suggestion = {.typed = name->text};
    scope_suggest(in, in->frame.scope, &suggestion);
    suggestion_consider(&suggestion, "time");
    if (strcmp(name->text, "pi") == 0 || strcmp(name->text, "t") == 0)
        suggestion.best = name->text[0] == 't' ? "time" : "Modelica.Constants.pi";
    if (name->text[0] == 'd' && suggestion.best && strcmp(suggestion.best, name->text + 1) == 0)
        fault(in, name->position, "unknown name '%s'; did you mean '%s', or its derivative, der(%s)?", name->text,
              suggestion.best, suggestion.best);
    fault(in, name->position, "unknown name '%s'%s", name->text, suggestion_text(&suggestion, temporary(in)));
}

static const Iterator *find_iterator(const Instancer *in, const Term *path)
{
    const Iterator *iterator = path->text ? NULL : in->frame.iterators;
    while (iterator && strcmp(iterator->name, path->operands.at[0]->text) != 0)
        iterator = iterator->outer;
    return iterator;
}

Selection path_select(Instancer *in, const Term *path)
{
    if (path->kind != TERM_PATH || find_iterator(in, path))
        fault(in, path->position, "the name of a variable or a component is needed here");
    Member *member = scope_find(in, in->frame.scope, path);
    if (!member)
        refuse_unknown(in, path);
    int32_t part = 0;
    member = pass_classes(in, member, path, &part);
    return select_from(in, member, path, part);
}

Member *path_class(Instancer *in, const Term *term)
{
    Member *member = term->kind == TERM_PATH && !find_iterator(in, term) ? scope_find(in, in->frame.scope, term) : NULL;
    int32_t part = 0;
    member = member ? pass_classes(in, member, term, &part) : NULL;
    return member && member_is_class(member) && part + 1 == term->operands.count ? member : NULL;
}

/* A function may fill in only some fields of a record before it passes the record on. */
Scalar object_record(Instancer *in, const Object *object)
{
    Record *record = TEMPORARY(in, Record, 1);
    record->names = TEMPORARY(in, const char *, object->members.count);
    record->fields = TEMPORARY(in, Tensor, object->members.count);
    for (int32_t i = 0; i < object->members.count; i++) {
        Member *member = object->members.at[i];
        if (member_is_class(member))
            continue;
        member_shape(in, member);
        if (member->is_absent)
            continue;
        for (int32_t k = 0; object->kind == OBJECT_LOCAL && member->is_stored && k < member->count; k++)
            if (member_values(in, member)[k].kind == SCALAR_UNSET)
                assignment_store(in, &member->values[k], member_default(in, member, k));
        record->names[record->count] = member_word(member);
        record->fields[record->count++] = member_tensor(in, member);
    }
    return (Scalar){.kind = SCALAR_RECORD, .record = record};
}

static Scalar stored_value(Instancer *in, Place place)
{
    const Scalar value = member_values(in, place.member)[place.offset];
    place.member->is_read = true;
    place.member->is_relied_on |= !in->frame.in_algorithm;
    if (value.kind == SCALAR_UNSET)
        fault(in, in->at, "'%s' is used before it is given a value", place_name(in, place));
    return value;
}

Scalar place_value(Instancer *in, Place place)
{
    Member *member = place.member;
    if (member->type.kind == TYPE_RECORD) {
        const ClassKind kind = member->type.definition->kind;
        if (kind == CLASS_MODEL || kind == CLASS_BLOCK)
            fault(in, in->at, "'%s' is a model, not a value", place_name(in, place));
        return object_record(in, member_object(in, member, place.offset));
    }
    if (member->is_stored)
        return stored_value(in, place);
    if (in->is_dialect && in->frame.in_algorithm && in->frame.mode == MODE_FIXED)
        assignment_claim(in, member);
    if (member->is_target && in->frame.in_algorithm)
        return member->values[place.offset];
    return scalar_variable(member_variable(in, member) + place.offset);
}

Tensor member_tensor(Instancer *in, Member *member)
{
    member_shape(in, member);
    Tensor tensor = tensor_new(in, member->type, member->rank, member->sizes);
    for (int32_t i = 0; i < tensor.count; i++)
        tensor_items(&tensor)[i] = place_value(in, (Place){member, i});
    return tensor;
}

static Tensor alternative_value(Instancer *in, const Selection *selection, int32_t alternative)
{
    Tensor tensor = tensor_new(in, selection->type, selection->rank, selection->sizes);
    for (int32_t i = 0; i < tensor.count; i++)
        tensor_items(&tensor)[i] = place_value(in, selection->places[alternative * tensor.count + i]);
    return tensor;
}

/* An event that picks one of many known numbers reads a table, and so need not compare its way through them all. */
static bool look_up(Instancer *in, const Selection *selection, Scalar *value)
{
    enum { FEWEST = 32 };
    if (in->frame.mode != MODE_EVENT || selection->rank || selection->count < FEWEST)
        return false;
    Arena *outer = temporary_begin(in);
    /* One more knot puts the last number at the start of a piece, where it is exact. */
    const int32_t count = selection->count + 1;
    double *numbers = TEMPORARY(in, double, count);
    bool are_known = true;
    for (int32_t i = 0; are_known && i < selection->count; i++) {
        const Scalar item = place_value(in, selection->places[i]);
        are_known = scalar_is_known(item) && fabs(item.number) < DBL_MAX / 2;
        numbers[i] = numbers[i + 1] = are_known ? scalar_pin(in, item) : 0;
    }
    Model *model = in->flat.model;
    const size_t bytes = (size_t)count * sizeof *numbers;
    int32_t *table = are_known ? map_slot(&in->lookups, in->flat.scratch, numbers, bytes) : NULL;
    if (table && *table == NONE) {
        double *places = NEW(model->arena, double, count);
        for (int32_t i = 0; i < count; i++)
            places[i] = i;
        *table = model->tables.count;
        const char *name = arena_format(model->arena, "%s", member_word(selection->places[0].member));
        PUSH(model->arena, model->tables,
             (Table){"", name, count, places, arena_duplicate(model->arena, numbers, bytes)});
    }
    temporary_end(in, outer);
    if (!table)
        return false;
    const int32_t place = scalar_handle(in, selection->choice, 0);
    *value = scalar_of_handle(
        in, builder_op(in->flat.builder, OP_TABLE, place, builder_number(in->flat.builder, *table), NONE));
    return true;
}

static Tensor selection_value(Instancer *in, const Selection *selection)
{
    if (!selection->places && !selection->rank)
        return tensor_scalar(selection->type, place_value(in, selection->one));
    if (selection->choice.kind == SCALAR_UNSET || !selection->count)
        return alternative_value(in, selection, 0);
    const int32_t count = selection->count / shape_count(in, selection->rank, selection->sizes);
    Tensor chosen = alternative_value(in, selection, count - 1);
    if (look_up(in, selection, &chosen.one))
        return chosen;
    for (int32_t i = count - 2; i >= 0; i--) {
        const Scalar is_here = scalar_binary(in, OP_LT, selection->choice, scalar_literal(i + 0.5));
        chosen = tensor_select(in, is_here, alternative_value(in, selection, i), chosen);
    }
    return chosen;
}

static Tensor literal_value(Instancer *in, Member *enumeration, const Term *path, int32_t part)
{
    const Type type = class_resolve(in, enumeration, temporary(in)).type;
    const Term *name = path->operands.at[part];
    Suggestion suggestion = {.typed = name->text};
    for (int32_t i = 0; i < type.definition->literals.count; i++) {
        const char *literal = type.definition->literals.at[i]->text;
        if (strcmp(literal, name->text) == 0 && part + 1 == path->operands.count && !name->operands.count)
            return tensor_scalar(type, scalar_literal(i + 1));
        suggestion_consider(&suggestion, literal);
    }
    fault(in, name->position, "'%s' has no value '%s'%s", member_word(enumeration), name->text,
          suggestion_text(&suggestion, temporary(in)));
}

Tensor path_value(Instancer *in, const Term *path)
{
    const Iterator *iterator = find_iterator(in, path);
    if (iterator && (path->operands.count > 1 || path->operands.at[0]->operands.count))
        fault(in, path->position, "the loop variable '%s' has no parts", iterator->name);
    if (iterator)
        return iterator->value;
    Member *member = scope_find(in, in->frame.scope, path);
    if (!member && !path_is(path, "time"))
        refuse_unknown(in, path);
    if (!member && in->frame.in_function)
        fault(in, path->position, "a function cannot read 'time'; pass it as an argument");
    const ClassKind kind = in->frame.scope->definition->kind;
    if (!member && (kind == CLASS_RECORD || kind == CLASS_CONNECTOR))
        fault(in, path->position, "a record or a connector cannot read 'time'");
    if (!member)
        return tensor_of(TYPE_REAL, scalar_variable(TIME_VARIABLE));
    int32_t part = 0;
    member = pass_classes(in, member, path, &part);
    if (member_is_class(member) && part + 1 < path->operands.count)
        return literal_value(in, member, path, part + 1);
    const Selection selection = select_from(in, member, path, part);
    in->at = path->position;
    if (selection.is_absent)
        fault(in, path->position, "'%s' does not exist, since %s", member_name(in, selection.one.member),
              selection.one.member->element->condition ? "its condition is false" : "nothing is connected to it");
    return selection_value(in, &selection);
}
