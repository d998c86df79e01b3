/* Calls. A function is run while the model is read, on whatever its arguments come to, so that a call on variables
 * leaves a plain expression. */
#include "modelica/external/native.h"

static const BuiltIn *find_builtin(Instancer *in, const Term *path)
{
    if (path->operands.count > 1)
        return NULL;
    const Member *own = scope_find(in, in->frame.scope, path);
    if (own && member_is_class(own))
        return NULL;
    const BuiltIn *builtin = builtin_find(path->operands.at[0]->text);
    if (builtin)
        return builtin;
    Suggestion suggestion = {.typed = path->operands.at[0]->text};
    builtin_suggest(&suggestion);
    scope_suggest(in, in->frame.scope, &suggestion);
    if (own)
        fault(in, path->position, "'%s' is not a function; a subscript is written in [ ]", suggestion.typed);
    fault(in, path->position, "unknown function '%s'%s", suggestion.typed, suggestion_text(&suggestion, temporary(in)));
}

static Invocation invocation_of(Instancer *in, const Term *call)
{
    const Term *path = call->operands.at[0];
    Invocation invocation = {.count = call->operands.count - 1, .position = call->position};
    invocation.callee = scope_resolve(in, in->frame.scope, path, temporary(in));
    native_construct(in, &invocation.callee);
    const Type type = invocation.callee.type;
    const bool is_callable =
        type.kind == TYPE_RECORD && (type.definition->kind == CLASS_FUNCTION || type.definition->kind == CLASS_RECORD);
    if ((!is_callable && type.kind != TYPE_ENUMERATION) || (invocation.callee.prefixes & PREFIX_PARTIAL))
        fault(in, path->position, "'%s' cannot be called", path_text(temporary(in), path));
    invocation.arguments = TEMPORARY(in, Argument, invocation.count);
    for (int32_t i = 0; i < invocation.count; i++) {
        const Term *term = call->operands.at[i + 1];
        const bool is_named = term->kind == TERM_NAMED;
        if (!is_named && i > 0 && invocation.arguments[i - 1].name)
            fault(in, term->position, "named arguments must come last");
        const Tensor value = term_value(in, is_named ? term->operands.at[0] : term);
        invocation.arguments[i] = (Argument){is_named ? term->text : NULL, value, term->position};
    }
    in->at = call->position;
    return invocation;
}

static bool is_input(const Object *object, const Member *member)
{
    if (member_is_class(member) || (member->prefixes & PREFIX_PROTECTED))
        return false;
    if (object->definition->kind == CLASS_FUNCTION)
        return member->prefixes & PREFIX_INPUT;
    return !(member->prefixes & (PREFIX_FINAL | PREFIX_CONSTANT)) || !modifier_binding(member);
}

/* An input or an output may be one by its type. */
static void take_prefixes_of_types(Instancer *in, const Object *object)
{
    for (int32_t i = 0; object->definition->kind == CLASS_FUNCTION && i < object->members.count; i++) {
        Member *member = object->members.at[i];
        if (!member_is_class(member) && !(member->prefixes & (PREFIX_INPUT | PREFIX_OUTPUT | PREFIX_PROTECTED)))
            member->prefixes |= scope_resolve(in, member->origin, member->element->path, object->arena).prefixes;
    }
}

static Member *input_for(Instancer *in, const Object *object, const Argument *argument, int32_t *next)
{
    if (argument->name) {
        Member *member = object_find(object, argument->name);
        if (!member || !is_input(object, member))
            fault(in, argument->position, "'%s' has no input '%s'", object->definition->name, argument->name);
        return member;
    }
    while (*next < object->members.count && !is_input(object, object->members.at[*next]))
        ++*next;
    if (*next == object->members.count)
        fault(in, argument->position, "this is one argument too many for '%s'", object->definition->name);
    return object->members.at[(*next)++];
}

/* Gives each input its argument, and notes which arguments are arrays of what their inputs take. */
static bool bind_arguments(Instancer *in, const Object *object, const Invocation *invocation, bool *is_spread)
{
    bool spreads = false;
    for (int32_t i = 0, next = 0; i < invocation->count; i++) {
        const Argument *argument = &invocation->arguments[i];
        Member *input = input_for(in, object, argument, &next);
        if (input->layers && input->layers->given)
            fault(in, argument->position, "'%s' is given twice", member_word(input));
        Layer *layer = NEW(object->arena, Layer, 1);
        *layer = (Layer){.given = &argument->value, .position = argument->position, .next = input->layers};
        input->layers = layer;
        int32_t rank = input->element->sizes.count;
        if (argument->value.rank > rank)
            rank += scope_resolve(in, input->origin, input->element->path, object->arena).dimensions.count;
        is_spread[i] = argument->value.rank > rank;
        spreads |= is_spread[i];
    }
    for (int32_t i = 0; i < object->members.count; i++) {
        const Member *member = object->members.at[i];
        Layer start;
        if (is_input(object, member) && !modifier_binding(member) && !modifier_attribute(member, "start", &start))
            fault(in, invocation->position, "'%s' needs a value for '%s'", object->definition->name,
                  member_word(member));
    }
    return spreads;
}

/* Bindings are evaluated before the first statement can change what they read. */
static void initialize(Instancer *in, const Object *object)
{
    for (int32_t i = 0; i < object->members.count; i++) {
        Member *member = object->members.at[i];
        if (member_is_class(member))
            continue;
        const bool is_passed = member->prefixes & (PREFIX_INPUT | PREFIX_OUTPUT);
        if (object->definition->kind == CLASS_FUNCTION && is_passed == !!(member->prefixes & PREFIX_PROTECTED))
            fault(in, member->element->position, "a function's inputs and outputs, and only those, must be public");
        member_shape(in, member);
        if (member->is_stored)
            member_values(in, member);
        for (int32_t k = 0; member->type.kind == TYPE_RECORD && k < member->count; k++)
            initialize(in, member_object(in, member, k));
    }
}

static void run_body(Instancer *in, const Object *object)
{
    for (Scope *scope = object->scopes; scope; scope = scope->next) {
        if (scope->definition->external && scope->definition->sections.count)
            fault(in, scope->definition->external->position, "an external function cannot have an algorithm too");
        if (scope->definition->external)
            external_run(in, scope);
        for (int32_t i = 0; i < scope->definition->sections.count; i++) {
            const Section *section = &scope->definition->sections.at[i];
            if (section->kind != SECTION_ALGORITHM || i > 0 || object->definition->kind != CLASS_FUNCTION)
                fault(in, section->position, "a function may have one algorithm, and a record no section at all");
            const Frame outer = frame_enter(in, scope, in->frame.mode);
            algorithm_run_function(in, section->items);
            in->frame = outer;
        }
    }
}

static const Record *collect_outputs(Instancer *in, const Object *object)
{
    Record *outputs = TEMPORARY(in, Record, 1);
    outputs->fields = TEMPORARY(in, Tensor, object->members.count + 1);
    if (object->definition->kind == CLASS_RECORD)
        outputs->fields[outputs->count++] =
            tensor_scalar((Type){TYPE_RECORD, object->definition}, object_record(in, object));
    for (int32_t i = 0; object->definition->kind == CLASS_FUNCTION && i < object->members.count; i++)
        if (object->members.at[i]->prefixes & PREFIX_OUTPUT)
            outputs->fields[outputs->count++] = member_tensor(in, object->members.at[i]);
    return outputs;
}

/* A function of scalars is applied to each element of arrays. */
static const Record *invoke_on_each(Instancer *in, const Invocation *invocation, const bool *is_spread)
{
    int32_t count = NONE;
    for (int32_t i = 0; i < invocation->count; i++) {
        if (is_spread[i] && count != NONE && invocation->arguments[i].value.sizes[0] != count)
            fault(in, invocation->arguments[i].position, "the arrays among these arguments differ in size");
        count = is_spread[i] ? invocation->arguments[i].value.sizes[0] : count;
    }
    Tensor *results = TEMPORARY(in, Tensor, count);
    for (int32_t row = 0; row < count; row++) {
        Invocation one = *invocation;
        one.arguments = TEMPORARY(in, Argument, one.count);
        for (int32_t i = 0; i < one.count; i++) {
            one.arguments[i] = invocation->arguments[i];
            if (is_spread[i])
                one.arguments[i].value = tensor_row(&invocation->arguments[i].value, row);
        }
        const Record *outputs = invocation_run(in, &one);
        if (outputs->count != 1)
            fault(in, invocation->position, "only a function with one output can be applied to each element");
        results[row] = outputs->fields[0];
    }
    Record *whole = TEMPORARY(in, Record, 1);
    *whole = (Record){.count = 1, .fields = TEMPORARY(in, Tensor, 1)};
    whole->fields[0] = tensor_stack(in, results, count);
    return whole;
}

const Record *invocation_run(Instancer *in, const Invocation *invocation)
{
    /* A call costs about as much as this many passes of a loop. */
    enum { CALL_PASSES = 4 };
    spend(in, CALL_PASSES);
    descend(in, invocation->position);
    Object *object = TEMPORARY(in, Object, 1);
    *object = (Object){
        .kind = OBJECT_LOCAL, .arena = temporary(in), .prefix = "", .blame = user_position(in, invocation->position)};
    object_expand(in, object, invocation->callee.base, invocation->callee.layers, NULL);
    take_prefixes_of_types(in, object);
    bool *is_spread = TEMPORARY(in, bool, invocation->count);
    const Record *outputs;
    if (bind_arguments(in, object, invocation, is_spread)) {
        outputs = invoke_on_each(in, invocation, is_spread);
    } else {
        initialize(in, object);
        run_body(in, object);
        in->at = invocation->position;
        outputs = collect_outputs(in, object);
    }
    ascend(in);
    return outputs;
}

static Tensor enumeration_of_integer(Instancer *in, const Invocation *invocation)
{
    const Type type = invocation->callee.type;
    const Tensor *index = invocation->count == 1 ? &invocation->arguments[0].value : NULL;
    if (!index || index->rank || index->type.kind != TYPE_INTEGER)
        fault(in, invocation->position, "'%s' takes one Integer", type_text(type));
    const Scalar last = scalar_literal(type.definition->literals.count);
    const Scalar above = scalar_compare(in, OP_GE, index->one, scalar_literal(1), true);
    add_assertion(in, scalar_binary(in, OP_AND, above, scalar_compare(in, OP_LE, index->one, last, true)),
                  "this Integer is none of the enumeration's values");
    return tensor_scalar(type, index->one);
}

const Record *call_outputs(Instancer *in, const Term *call)
{
    if (call->kind != TERM_APPLY || find_builtin(in, call->operands.at[0]))
        fault(in, call->position, "a call of a function with several outputs is needed here");
    const Invocation invocation = invocation_of(in, call);
    if (invocation.callee.type.kind == TYPE_ENUMERATION)
        fault(in, call->position, "an enumeration is not a function");
    return invocation_run(in, &invocation);
}

/* Inside its own constructors, a record's name is the plain one. */
static bool is_constructing(const Instancer *in, Type type)
{
    for (const Scope *scope = in->frame.scope; scope && scope->enclosing; scope = scope->enclosing)
        if (scope->enclosing->definition == type.definition)
            return strcmp(scope->definition->name, "'constructor'") == 0;
    return false;
}

Tensor call_value(Instancer *in, const Term *call)
{
    if (graph_operator(in, call))
        return graph_value(in, call);
    const BuiltIn *builtin = find_builtin(in, call->operands.at[0]);
    if (builtin)
        return builtin_value(in, builtin, call);
    const Invocation invocation = invocation_of(in, call);
    if (invocation.callee.type.kind == TYPE_ENUMERATION)
        return enumeration_of_integer(in, &invocation);
    Tensor made;
    if (!is_constructing(in, invocation.callee.type) &&
        overload_call(in, invocation.callee.type, "'constructor'", invocation, &made))
        return made;
    const Record *outputs = invocation_run(in, &invocation);
    if (!outputs->count)
        fault(in, call->position, "'%s' has no output", type_text(invocation.callee.type));
    return outputs->fields[0];
}

const Term *call_argument(const Term *call, int32_t place, const char *name)
{
    for (int32_t i = 1; i < call->operands.count; i++) {
        const Term *term = call->operands.at[i];
        if (term->kind == TERM_NAMED ? strcmp(term->text, name) == 0 : i == place + 1)
            return term->kind == TERM_NAMED ? term->operands.at[0] : term;
    }
    return NULL;
}

static const char *message_of(Instancer *in, const Term *term)
{
    const bool in_message = in->frame.in_message;
    in->frame.in_message = true;
    const char *message = term_text(in, term);
    in->frame.in_message = in_message;
    return message;
}

static void read_assert(Instancer *in, const Term *call)
{
    const Term *condition = call_argument(call, 0, "condition"), *text = call_argument(call, 1, "message");
    const Term *level = call_argument(call, 2, "level");
    if (!condition || !text || call->operands.count != 3 + (level != NULL))
        fault(in, call->position, "'assert' takes a condition, a message and perhaps a level");
    const Scalar holds = term_condition(in, condition);
    const Scalar guard = in->frame.guard;
    in->frame.guard = scalar_binary(in, OP_AND, guard, scalar_unary(in, OP_NOT, holds));
    const char *message = message_of(in, text);
    in->frame.guard = guard;
    const Tensor severity = level ? term_value(in, level) : (Tensor){0};
    if (level && (severity.type.kind != TYPE_ENUMERATION || severity.rank || !scalar_is_known(severity.one)))
        fault(in, level->position, "the level must be AssertionLevel.error or AssertionLevel.warning");
    in->at = call->position;
    if (!level || scalar_pin(in, severity.one) != 1)
        add_assertion(in, holds, message);
    else if (scalar_is_false(holds) && scalar_is_true(in->frame.guard) && in->frame.mode != MODE_EVENT)
        report_warning(in->flat.report, user_position(in, call->position), "%s", message);
    else if (!scalar_is_true(holds))
        report_note(in->flat.report, user_position(in, call->position),
                    "an assertion at the level of a warning is not watched during the run");
}

/* Outside a `when`, the run ends once the call is reached. */
static void read_terminate(Instancer *in, const Term *call)
{
    if (call->operands.count != 2 || in->frame.in_function)
        fault(in, call->position, "'terminate' takes a message, and cannot be called by a function");
    message_of(in, call->operands.at[1]);
    in->at = call->position;
    Statements own = {0}, *outer = in->body;
    const bool is_in_event = in->frame.mode == MODE_EVENT;
    in->body = is_in_event ? outer : &own;
    if (!scalar_is_true(in->frame.guard))
        when_add(in, STATEMENT_UNLESS, 1, in->frame.guard);
    when_add(in, STATEMENT_TERMINATE, 0, scalar_literal(0));
    in->body = outer;
    const Scalar start = is_in_event ? (Scalar){0} : borrowed_source(in, SOURCE_INITIAL, NULL, 0);
    for (int i = 0; !is_in_event && i < (in->frame.mode == MODE_EQUATION ? 2 : 1); i++) {
        const Expr condition = scalar_finish(in, i ? in->frame.guard : start);
        const Branch branch = {condition, when_file_body(in, own), i > 0,
                               .position = user_position(in, call->position)};
        PUSH(in->flat.scratch, in->clauses->last, branch);
    }
}

/* Its outputs are dropped, so a string that is handed to it can only end in a message. */
static void run_for_effect(Instancer *in, const Term *call)
{
    const bool in_message = in->frame.in_message;
    in->frame.in_message = true;
    call_outputs(in, call);
    in->frame.in_message = in_message;
}

void call_statement(Instancer *in, const Term *call)
{
    const Term *path = call->operands.at[0];
    if (path_is(path, "assert"))
        read_assert(in, call);
    else if (path_is(path, "terminate"))
        read_terminate(in, call);
    else if (path_is(path, "connect") || path_is(path, "reinit"))
        fault(in, call->position, "'%s' cannot stand here", path->operands.at[0]->text);
    else if (graph_operator(in, call))
        graph_statement(in, call);
    else if (find_builtin(in, path))
        call_value(in, call);
    else
        run_for_effect(in, call);
}
