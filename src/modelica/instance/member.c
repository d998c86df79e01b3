#include "modelica/sections/sections.h"

#include <math.h>

static int32_t dimension_size(Instancer *in, Dimension dimension, Type *index_type)
{
    const Frame outer = frame_enter(in, dimension.scope, MODE_FIXED);
    Member *named = path_class(in, dimension.term);
    int32_t size = 2;
    if (named) {
        const Type type = class_resolve(in, named, temporary(in)).type;
        if (type.kind != TYPE_ENUMERATION && type.kind != TYPE_BOOLEAN)
            fault(in, dimension.term->position, "a size must be a number, an enumeration or Boolean");
        size = type.kind == TYPE_BOOLEAN ? 2 : type.definition->literals.count;
        *index_type = type;
    } else if (path_is(dimension.term, "Boolean")) {
        *index_type = (Type){TYPE_BOOLEAN, NULL};
    } else {
        size = term_size(in, dimension.term, "a size");
    }
    in->frame = outer;
    return size;
}

/* Sizes written as ':' are those of the value. In a function, a variable without one starts empty. */
static void take_sizes_from_value(Instancer *in, Member *member, const Dimension *dimensions)
{
    const Layer *binding = modifier_binding(member);
    const bool is_local = member->scope->object->kind == OBJECT_LOCAL;
    Layer start;
    if (!binding && !is_local && modifier_attribute(member, "start", &start))
        binding = &start;
    if (!binding && !is_local)
        fault(in, member->element->position, "'%s' has a size ':', but no value to take it from", member_word(member));
    member->is_flexible = is_local;
    const Mode mode = in->frame.mode;
    in->frame.mode = is_local || (member->prefixes & UNCHANGING) ? mode : MODE_EQUATION;
    const Tensor value = binding ? modifier_value(in, binding) : (Tensor){0};
    in->frame.mode = mode;
    if (binding && value.rank != member->rank)
        fault(in, in->at, "'%s' has %d dimensions, but this is %s", member_word(member), member->rank,
              shape_text(in, value.rank, value.sizes));
    for (int32_t i = 0; i < member->rank; i++)
        if (dimensions[i].term->kind == TERM_COLON)
            member->sizes[i] = binding ? value.sizes[i] : 0;
}

static void find_sizes(Instancer *in, Member *member, const Resolved *resolved)
{
    const Terms own = member->element->sizes;
    const int32_t rank = own.count + resolved->dimensions.count;
    if (rank > LIMIT_RANK)
        fault(in, member->element->position, "this array has too many dimensions: the limit is %d", LIMIT_RANK);
    Dimension *dimensions = rank ? TEMPORARY(in, Dimension, rank) : NULL;
    member->sizes = rank ? NEW(member->scope->object->arena, int32_t, rank) : NULL;
    member->index_types = rank ? NEW(member->scope->object->arena, Type, rank) : NULL;
    member->rank = rank;
    bool has_colon = false;
    for (int32_t i = 0; i < rank; i++) {
        dimensions[i] = i < own.count ? (Dimension){own.at[i], member->sizing} : resolved->dimensions.at[i - own.count];
        has_colon |= dimensions[i].term->kind == TERM_COLON;
        member->sizes[i] = NONE;
        member->index_types[i] = (Type){TYPE_INTEGER, NULL};
    }
    if (has_colon)
        take_sizes_from_value(in, member, dimensions);
    for (int32_t i = 0; i < rank; i++)
        if (dimensions[i].term->kind != TERM_COLON)
            member->sizes[i] = dimension_size(in, dimensions[i], &member->index_types[i]);
    in->at = member->element->position;
    member->count = shape_count(in, rank, member->sizes);
}

/* An attribute for every element: a value with fewer dimensions is repeated. False if there is none. */
static bool attribute_value(Instancer *in, const Member *member, const char *name, Type type, Tensor *value)
{
    Layer layer;
    if (!modifier_attribute(member, name, &layer))
        return false;
    *value = modifier_value(in, &layer);
    const int32_t skipped = value->rank < member->rank ? member->rank - value->rank : 0;
    type_require(in, type, value->type, name);
    if (value->rank)
        tensor_require_shape(in, value, member->rank - skipped, member->rank ? member->sizes + skipped : NULL, name);
    for (int32_t i = 0; i < value->count; i++)
        if (scalar_varies(tensor_at(value, i)) &&
            (strcmp(name, "start") != 0 || !scalar_is_held(in, tensor_at(value, i))))
            fault(in, in->at, "'%s' of '%s' must be known before the run", name, member_name(in, member));
    return true;
}

static Scalar repeated_at(const Tensor *value, int32_t offset)
{
    return tensor_at(value, offset % value->count);
}

/* A parameter that is not fixed is found by the initial equations, and so is a variable that never moves. */
static bool is_stored(Instancer *in, const Member *member)
{
    if (member->scope->object->kind != OBJECT_INSTANCE || member->type.kind == TYPE_STRING)
        return true;
    Tensor fixed;
    if (!(member->prefixes & PREFIX_PARAMETER) || !member->count ||
        !attribute_value(in, member, "fixed", (Type){TYPE_BOOLEAN, NULL}, &fixed))
        return member->prefixes & UNCHANGING;
    for (int32_t i = 1; i < fixed.count; i++)
        if (scalar_is_true(tensor_at(&fixed, i)) != scalar_is_true(tensor_at(&fixed, 0)))
            fault_outside(in, in->at, "a parameter array that is only partly fixed");
    return scalar_is_true(tensor_at(&fixed, 0));
}

static void shape_present(Instancer *in, Member *member)
{
    const Resolved resolved = scope_resolve(in, member->origin, member->element->path, member->scope->object->arena);
    if (member->replaced || member->element->constraint)
        member_check_constraint(in, member, &resolved);
    Layer **end = &member->layers;
    while (*end)
        end = &(*end)->next;
    *end = resolved.layers;
    member->prefixes |= resolved.prefixes & ~PREFIX_PARTIAL;
    member->type = resolved.type;
    member->base = resolved.base;
    member->is_connector = resolved.is_connector;
    member->is_overdetermined = resolved.is_overdetermined;
    restrict_component(in, member, &resolved);
    find_sizes(in, member, &resolved);
    if (member->type.kind == TYPE_RECORD)
        return;
    modifier_check_attributes(in, member);
    member->is_stored = is_stored(in, member);
    member->is_start_time =
        !member->is_stored && (member->prefixes & PREFIX_PARAMETER) && unfixed_start_equation(member);
    member->is_stored |= member->is_start_time;
}

void member_shape(Instancer *in, Member *member)
{
    if (member->shaping == STAGE_DONE)
        return;
    const Element *element = member->element;
    if (member->shaping == STAGE_BUSY)
        fault(in, element->position, "the size or the presence of '%s' depends on itself", member_name(in, member));
    member->shaping = STAGE_BUSY;
    const Position at = in->at;
    const Frame outer = frame_enter(in, member->scope, MODE_FIXED);
    descend(in, element->position);
    refuse_prefixes(in, element->prefixes, element->position);
    if (element->condition) {
        const Scalar present = term_condition(in, element->condition);
        if (!scalar_is_known(present))
            fault(in, element->condition->position, "a component's condition must be known before the run");
        member->is_absent = present.number == 0;
    }
    if ((member->prefixes & (PREFIX_INNER | PREFIX_OUTER)) == PREFIX_OUTER && !member->is_absent) {
        member_actual(in, member);
        member->is_absent = true;
    }
    if (!member->is_absent)
        shape_present(in, member);
    ascend(in);
    in->frame = outer;
    in->at = at;
    member->shaping = STAGE_DONE;
}

static Scalar default_value(Type type)
{
    if (type.kind == TYPE_STRING)
        return (Scalar){.kind = SCALAR_TEXT, .text = ""};
    return scalar_parameter(type.kind == TYPE_ENUMERATION);
}

Scalar member_default(Instancer *in, const Member *member, int32_t offset)
{
    Tensor start;
    return attribute_value(in, member, "start", member->type, &start) ? repeated_at(&start, offset)
                                                                      : default_value(member->type);
}

static void bind_values(Instancer *in, Member *member, const Layer *binding)
{
    const Tensor value = modifier_value(in, binding);
    const bool is_local = member->scope->object->kind == OBJECT_LOCAL;
    /* QSS Solver's dialect lets one number fill an array. */
    if (value.rank || !in->is_dialect)
        tensor_require_shape(in, &value, member->rank, member->sizes, member_word(member));
    type_require(in, member->type, value.type, member_word(member));
    for (int32_t i = 0; i < member->count; i++) {
        Scalar item = tensor_at(&value, i);
        if (!is_local && scalar_varies(item) && !(member->prefixes & PREFIX_CONSTANT) && scalar_is_held(in, item))
            item = unfixed_follow(in, item);
        else if (!is_local && scalar_varies(item))
            fault(in, in->at, "'%s' is a %s, so its value must be known before the run", member_name(in, member),
                  member->prefixes & PREFIX_CONSTANT ? "constant" : "parameter");
        if (item.kind == SCALAR_LITERAL && !is_local)
            item.kind = SCALAR_PARAMETER;
        if (member->type.kind == TYPE_ENUMERATION && scalar_is_known(item) &&
            (scalar_pin(in, item) < 1 || item.number > member->type.definition->literals.count))
            fault(in, in->at, "%g is not one of the values of %s", item.number, type_text(member->type));
        member->values[i] = item;
    }
}

/* Returns whether there was a start value to fall back on. */
static bool fall_back_on_start(Instancer *in, Member *member)
{
    Tensor start;
    const bool has_start = attribute_value(in, member, "start", member->type, &start);
    for (int32_t i = 0; i < member->count; i++) {
        member->values[i] = has_start ? repeated_at(&start, i) : default_value(member->type);
        if (scalar_varies(member->values[i]))
            member->values[i] = unfixed_follow(in, member->values[i]);
        if (member->values[i].kind == SCALAR_LITERAL)
            member->values[i].kind = SCALAR_PARAMETER;
    }
    return has_start;
}

static void value_parameter(Instancer *in, Member *member)
{
    const Layer *binding = modifier_binding(member);
    const Position position = member->element->position;
    int32_t overridden = 0;
    for (int32_t i = 0; in->flat.request->override_count && i < member->count; i++)
        overridden += override_value(in, (Place){member, i}).kind != SCALAR_UNSET;
    if (binding && (overridden < member->count || !overridden)) {
        bind_values(in, member, binding);
    } else if (overridden < member->count) {
        if (member->type.kind == TYPE_STRING && !(member->prefixes & UNCHANGING))
            fault_outside(in, position, "a string that an equation gives");
        if (!(member->prefixes & PREFIX_PARAMETER) && !in->is_dialect)
            fault(in, position, "'%s' has no value", member_name(in, member));
        const bool has_start = fall_back_on_start(in, member);
        if (!in->is_dialect && !member->is_target && scalar_is_known(member->values[0]))
            report_warning(in->flat.report, user_position(in, position), "parameter '%s' has no value; using %s%g",
                           member_name(in, member), has_start ? "its start value, " : "",
                           scalar_pin(in, member->values[0]));
    }
    for (int32_t i = 0; overridden && i < member->count; i++) {
        const Scalar given = override_value(in, (Place){member, i});
        member->values[i] = given.kind == SCALAR_UNSET ? member->values[i] : given;
    }
}

Scalar *member_values(Instancer *in, Member *member)
{
    if (member->valuing == STAGE_DONE)
        return member->values;
    const Object *owner = member->scope->object;
    if (member->valuing == STAGE_BUSY)
        fault(in, member->element->position, "the value of '%s' depends on itself", member_name(in, member));
    member->valuing = STAGE_BUSY;
    const Position at = in->at;
    const Frame outer = frame_enter(in, member->scope, MODE_FIXED);
    descend(in, member->element->position);
    if (owner->kind != OBJECT_LOCAL && (in->elements += member->count) > 2 * (int64_t)LIMIT_ELEMENTS)
        fault(in, member->element->position, "the parameters have too many elements: the limit is %d", LIMIT_ELEMENTS);
    member->values = NEW(owner->arena, Scalar, member->count);
    if (member->is_start_time)
        member->values[0] = scalar_of_figure(experiment_start(in));
    else if (owner->kind != OBJECT_LOCAL)
        value_parameter(in, member);
    else if (modifier_binding(member))
        bind_values(in, member, modifier_binding(member));
    ascend(in);
    in->frame = outer;
    in->at = at;
    member->valuing = STAGE_DONE;
    return member->values;
}

int32_t member_variable(Instancer *in, Member *member)
{
    if (member->variable != NONE)
        return member->variable;
    Model *model = in->flat.model;
    const Position own = member->element->position;
    const Object *owner = member->scope->object;
    const Position position = own >= FIRST_SHARED && owner != in->top ? object_declared_at(owner)
                              : is_in_library(in, own)                ? owner->blame
                                                                      : own;
    if (member->count > LIMIT_ELEMENTS - model->variables.count)
        fault(in, position, "the model has too many variables: the limit is %d", LIMIT_ELEMENTS);
    member->variable =
        model_declare(model, member_name(in, member), VARIABLE_CONTINUOUS, member->rank, member->sizes, position);
    const unsigned uses = (member->type.kind != TYPE_REAL ? USE_WHOLE : 0U) |
                          (member->prefixes & PREFIX_DISCRETE ? USE_DISCRETE : 0U) |
                          (member->prefixes & PREFIX_PARAMETER ? USE_HELD : 0U);
    for (int32_t i = member->variable; i < member->variable + member->count; i++) {
        usage_of(in, i)->uses = uses;
        model_set(model, QUANTITY_START, i, figure_of(member->type.kind == TYPE_ENUMERATION));
    }
    return member->variable;
}

static void read_nominal(Instancer *in, const Member *member)
{
    Tensor nominal;
    if (!attribute_value(in, member, "nominal", member->type, &nominal))
        return;
    /* An array has one scale, and the smallest is the safe one. */
    Model *model = in->flat.model;
    Figure least = figure_of(INFINITY);
    for (int32_t i = 0; i < nominal.count; i++)
        least = ledger_fold(model->ledger, OP_MIN, least,
                            ledger_unary(model->ledger, OP_ABS, scalar_figure(tensor_at(&nominal, i))));
    if (least.value == 0)
        fault(in, in->at, "the nominal value of '%s' cannot be 0", member_name(in, member));
    model_set(model, QUANTITY_NOMINAL, model->variables.at[member->variable].declaration, least);
}

static void read_state_select(Instancer *in, const Member *member)
{
    enum { DEFAULT = 3 };
    Tensor choices;
    const Type type = {TYPE_ENUMERATION, object_find(in->library, "StateSelect")->element->definition};
    if (!attribute_value(in, member, "stateSelect", type, &choices))
        return;
    for (int32_t i = 0; i < member->count; i++)
        in->flat.model->variables.at[member->variable + i].preference =
            (int8_t)(fmin(fmax(scalar_pin(in, repeated_at(&choices, i)), 1), 2 * DEFAULT - 1) - DEFAULT);
}

/* A start value that waits for a parameter that is not fixed can be an initial equation, but is no use as a guess. */
static void start_when_solved(Instancer *in, int32_t variable, Scalar start, bool is_fixed)
{
    if (!is_fixed) {
        report_warning(in->flat.report, user_position(in, in->at),
                       "the start value of '%s' is not used, since it is not fixed and only the start decides it",
                       model_name(in->flat.model, variable, temporary(in)));
        return;
    }
    in->frame.mode = MODE_INITIAL;
    add_equation(in, scalar_variable(variable), start, in->at);
    in->frame.mode = MODE_FIXED;
}

void member_start(Instancer *in, Member *member)
{
    if (member->has_start || !member->count)
        return;
    member->has_start = true;
    const int32_t first = member_variable(in, member);
    const Frame outer = frame_enter(in, member->scope, MODE_FIXED);
    Tensor start, fixed;
    const bool has_start = attribute_value(in, member, "start", member->type, &start);
    const bool has_fixed = attribute_value(in, member, "fixed", (Type){TYPE_BOOLEAN, NULL}, &fixed);
    for (int32_t i = 0; (has_start || has_fixed) && i < member->count; i++) {
        if (has_start && scalar_varies(repeated_at(&start, i))) {
            start_when_solved(in, first + i, repeated_at(&start, i),
                              has_fixed && scalar_is_true(repeated_at(&fixed, i)));
            continue;
        }
        Variable *variable = &in->flat.model->variables.at[first + i];
        variable->fixed = has_fixed && scalar_is_true(repeated_at(&fixed, i));
        variable->has_start = has_start || variable->fixed;
        if (has_start)
            model_set(in->flat.model, QUANTITY_START, first + i, scalar_figure(repeated_at(&start, i)));
    }
    read_nominal(in, member);
    read_state_select(in, member);
    in->frame = outer;
}
