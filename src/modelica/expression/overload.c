/* Operator records, such as Complex. An operator on one is a call of the function of that record whose inputs fit. */
#include "modelica/expression/expression.h"

enum { MOST_OPERANDS = 2 };

void overload_register(Instancer *in, Member *record)
{
    const uintptr_t key = (uintptr_t)record->element->definition;
    if (record->scope->object->arena != in->flat.scratch || map_find(&in->operator_keys, &key, sizeof key) != NONE)
        return;
    *map_slot(&in->operator_keys, in->flat.scratch, &key, sizeof key) = in->operator_records.count;
    PUSH(in->flat.scratch, in->operator_records, record);
}

static Member *record_of(const Instancer *in, Type type)
{
    const uintptr_t key = (uintptr_t)type.definition;
    const int32_t index = type.kind == TYPE_RECORD ? map_find(&in->operator_keys, &key, sizeof key) : NONE;
    return index == NONE ? NULL : in->operator_records.at[index];
}

bool type_has_operators(const Instancer *in, Type type)
{
    return record_of(in, type);
}

void overload_require_sum(Instancer *in, Type type)
{
    static const char *const NEEDED[] = {"'0'", "'+'", "'-'"};
    for (size_t i = 0; i < sizeof NEEDED / sizeof *NEEDED; i++)
        if (!object_find(class_object(in, record_of(in, type)), NEEDED[i]))
            fault(in, in->at, "'%s' is a flow here, so it needs the operator %s", type_text(type), NEEDED[i]);
}

static bool argument_fits(Instancer *in, const Member *input, const Tensor *value)
{
    const Resolved wanted = scope_resolve(in, input->origin, input->element->path, temporary(in));
    if (value->rank != input->element->sizes.count + wanted.dimensions.count)
        return false;
    return (wanted.type.kind == value->type.kind && wanted.type.definition == value->type.definition) ||
           (wanted.type.kind == TYPE_REAL && value->type.kind == TYPE_INTEGER);
}

static bool call_fits(Instancer *in, const Invocation *invocation)
{
    Object *object = TEMPORARY(in, Object, 1);
    *object = (Object){.kind = OBJECT_LOCAL, .arena = temporary(in), .prefix = ""};
    object_expand(in, object, invocation->callee.base, invocation->callee.layers, NULL);
    int32_t used = 0;
    for (int32_t i = 0, place = 0; i < object->members.count; i++) {
        const Member *input = object->members.at[i];
        if (!(input->prefixes & PREFIX_INPUT))
            continue;
        const Argument *given = NULL;
        for (int32_t k = 0; k < invocation->count; k++) {
            const Argument *argument = &invocation->arguments[k];
            if (argument->name ? strcmp(argument->name, member_word(input)) == 0 : k == place)
                given = argument;
        }
        place++;
        used += given != NULL;
        if (given ? !argument_fits(in, input, &given->value) : !modifier_binding(input))
            return false;
    }
    return used == invocation->count;
}

/* An operator is one function, or holds several. Sets the invocation's callee to the one that fits. */
static bool find_function(Instancer *in, Type type, const char *name, Invocation *invocation)
{
    Member *record = record_of(in, type);
    Member *named = record ? member_loaded(in, object_find(class_object(in, record), name)) : NULL;
    if (!named || !member_is_class(named))
        return false;
    const Object *group = named->element->definition->kind == CLASS_FUNCTION ? NULL : class_object(in, named);
    int32_t found = 0;
    for (int32_t i = 0; i < (group ? group->members.count : 1); i++) {
        Member *function = group ? member_loaded(in, group->members.at[i]) : named;
        if (!member_is_class(function) || function->element->definition->kind != CLASS_FUNCTION)
            continue;
        Invocation trial = *invocation;
        trial.callee = class_resolve(in, function, temporary(in));
        if (trial.callee.type.kind != TYPE_RECORD || !call_fits(in, &trial))
            continue;
        if (found++)
            fault(in, invocation->position, "more than one function of %s in '%s' fits here", name, type_text(type));
        *invocation = trial;
    }
    return found;
}

bool overload_call(Instancer *in, Type type, const char *name, Invocation invocation, Tensor *result)
{
    if (!find_function(in, type, name, &invocation))
        return false;
    const Record *outputs = invocation_run(in, &invocation);
    if (outputs->count != 1)
        fault(in, invocation.position, "the function of %s in '%s' must have one output", name, type_text(type));
    *result = outputs->fields[0];
    return true;
}

bool overload_apply(Instancer *in, Type type, const char *name, const Tensor *a, const Tensor *b, Tensor *result)
{
    Argument *arguments = TEMPORARY(in, Argument, MOST_OPERANDS);
    Invocation invocation = {.arguments = arguments, .position = in->at};
    if (a)
        arguments[invocation.count++] = (Argument){NULL, *a, in->at};
    if (b)
        arguments[invocation.count++] = (Argument){NULL, *b, in->at};
    return overload_call(in, type, name, invocation, result);
}

static const char *overload_name(Op op)
{
    static const char *const NAMES[] = {
        [OP_ADD] = "'+'", [OP_SUB] = "'-'", [OP_NEG] = "'-'", [OP_MUL] = "'*'",   [OP_DIV] = "'/'",
        [OP_POW] = "'^'", [OP_LT] = "'<'",  [OP_LE] = "'<='", [OP_GT] = "'>'",    [OP_GE] = "'>='",
        [OP_EQ] = "'=='", [OP_NE] = "'<>'", [OP_OR] = "'or'", [OP_AND] = "'and'", [OP_NOT] = "'not'"};
    return (size_t)op < sizeof NAMES / sizeof *NAMES && NAMES[op] ? NAMES[op] : "";
}

bool overload_convert(Instancer *in, Type type, Tensor *value)
{
    if (value->type.definition == type.definition || !type_has_operators(in, type))
        return false;
    Tensor result = tensor_new(in, type, value->rank, value->sizes);
    for (int32_t i = 0; i < value->count; i++) {
        const Tensor item = tensor_scalar(value->type, tensor_at(value, i));
        Tensor made;
        if (!overload_apply(in, type, "'constructor'", &item, NULL, &made) || made.rank)
            return false;
        tensor_items(&result)[i] = made.one;
    }
    *value = result;
    return true;
}

bool overload_binary(Instancer *in, Op op, const Tensor *a, const Tensor *b, Tensor *result)
{
    const char *name = overload_name(op);
    if (overload_apply(in, a->type, name, a, b, result) ||
        (a->type.definition != b->type.definition && overload_apply(in, b->type, name, a, b, result)))
        return true;
    Tensor made = *b;
    if (!b->rank && overload_convert(in, a->type, &made) && overload_apply(in, a->type, name, a, &made, result))
        return true;
    made = *a;
    return !a->rank && overload_convert(in, b->type, &made) && overload_apply(in, b->type, name, &made, b, result);
}

Tensor overload_scalars(Instancer *in, Op op, const Tensor *a, const Tensor *b)
{
    Tensor result;
    if (!(b ? overload_binary(in, op, a, b, &result)
            : overload_apply(in, a->type, overload_name(op), a, NULL, &result)))
        fault(in, in->at, "no operator '%s' takes %s%s%s", OPS[op].name, type_text(a->type), b ? " and " : "",
              b ? type_text(b->type) : "");
    return result;
}

Tensor overload_fold(Instancer *in, Op op, Type type, const Scalar *items, int32_t count)
{
    Tensor total = count ? tensor_scalar(type, items[0]) : (Tensor){0};
    if (!count && (op != OP_ADD || !overload_apply(in, type, "'0'", NULL, NULL, &total)))
        fault(in, in->at, "'%s' has no value for an empty sum or product", type_text(type));
    for (int32_t i = 1; i < count; i++) {
        const Tensor item = tensor_scalar(type, items[i]);
        total = overload_scalars(in, op, &total, &item);
    }
    return total;
}
