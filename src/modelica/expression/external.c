/* Functions that are declared `external`. No foreign code is ever run: a function is known by its name, or refused. */
#include "modelica/external/native.h"

/* These mean the same in Modelica and in C's own library. */
static bool is_mathematics(const char *name)
{
    static const char *const NAMES[] = {"sin",  "cos",  "tan", "asin", "acos",  "atan", "atan2", "sinh",
                                        "cosh", "tanh", "exp", "log",  "log10", "sqrt", "floor", "ceil"};
    for (size_t i = 0; i < sizeof NAMES / sizeof *NAMES; i++)
        if (strcmp(NAMES[i], name) == 0)
            return true;
    return false;
}

/* The library's print() and error(). False if the call is neither, or writes to a file. */
static bool run_message(Instancer *in, const char *name, const Term *call)
{
    const Terms operands = call->operands;
    if (strcmp(name, "ModelicaError") == 0 && operands.count == 2) {
        const char *message = term_text(in, operands.at[1]);
        in->at = in->frame.blame;
        add_assertion(in, scalar_literal(0), message);
        return true;
    }
    if (strcmp(name, "ModelicaInternal_print") != 0 || operands.count != 3 || *term_text(in, operands.at[2]))
        return false;
    if (!in->has_printed)
        report_note(in->flat.report, in->frame.blame, "what the model prints is not shown");
    in->has_printed = true;
    return true;
}

/* With no call written, the function's own name is applied to its inputs, and gives its output. */
static External spelled_out(Instancer *in, const Scope *scope)
{
    External external = *scope->definition->external;
    if (external.call)
        return external;
    Arena *arena = temporary(in);
    Terms operands =
        terms_of(arena, path_add(arena, NULL, scope->definition->name, (Terms){0}, external.position), NULL, NULL);
    for (int32_t i = 0; i < scope->object->members.count; i++) {
        const Member *member = scope->object->members.at[i];
        const Term *name = path_add(arena, NULL, member_word(member), (Terms){0}, external.position);
        if (member->prefixes & PREFIX_INPUT)
            operands = terms_add(arena, operands, name);
        else if (member->prefixes & PREFIX_OUTPUT)
            external.result = name;
    }
    external.call = term_new(arena, TERM_APPLY, external.position, NULL, operands);
    return external;
}

void external_run(Instancer *in, Scope *scope)
{
    const Frame outer = frame_enter(in, scope, in->frame.mode);
    const External external = spelled_out(in, scope);
    if (native_run(in, &external, scope->object->blame)) {
        in->frame = outer;
        return;
    }
    const char *name = path_text(temporary(in), external.call->operands.at[0]);
    const bool is_built_in = strcmp(external.language, "builtin") == 0 || is_mathematics(name);
    const BuiltIn *builtin = is_built_in && external.result ? builtin_find(name) : NULL;
    if (!builtin && run_message(in, name, external.call)) {
        in->frame = outer;
        return;
    }
    if (!builtin)
        fault_outside(in, external.position, arena_format(temporary(in), "an external function, here '%s',", name));
    const Tensor value = builtin_value(in, builtin, external.call);
    const Selection result = path_select(in, external.result);
    if (result.is_absent || result.rank || value.rank || result.one.member->scope->object != scope->object ||
        !result.one.member->is_stored || result.choice.kind != SCALAR_UNSET)
        fault(in, external.result->position, "the result of an external function must go to a scalar output");
    type_require(in, result.type, value.type, "the result");
    member_values(in, result.one.member)[result.one.offset] = value.one;
    in->frame = outer;
}
