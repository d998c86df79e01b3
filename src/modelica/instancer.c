#include "modelica/instancer.h"

#include "flatten/expand.h"
#include "modelica/sections/sections.h"

#include <stdarg.h>

Position user_position(const Instancer *in, Position position)
{
    return is_in_library(in, position) ? in->frame.blame : position;
}

_Noreturn void fault(Instancer *in, Position position, const char *format, ...)
{
    enum { MESSAGE_BYTES = 1024 };
    char message[MESSAGE_BYTES];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    const char *prefix = in->frame.scope ? in->frame.scope->object->prefix : "";
    if (is_in_library(in, position) && *prefix)
        flatten_fail(&in->flat, in->frame.blame, "in '%.*s': %s", (int)strlen(prefix) - 1, prefix, message);
    if (position < FIRST_SHARED)
        flatten_fail(&in->flat, user_position(in, position), "%s", message);
    /* A library on disk can be read and mended, so its own line is shown, and then the one that led there. */
    if (*prefix)
        report_error(in->flat.report, position, "in '%.*s': %s", (int)strlen(prefix) - 1, prefix, message);
    else
        report_error(in->flat.report, position, "%s", message);
    const Object *object = in->frame.scope ? in->frame.scope->object : in->top;
    const Position use = object == in->top ? NOWHERE : object_declared_at(object);
    if (use && use != position)
        report_detail(in->flat.report, use, "it is used here");
    flatten_abandon(&in->flat);
}

_Noreturn void fault_outside(Instancer *in, Position position, const char *what)
{
    fault(in, position, "%s is outside the Modelica subset; see qsolve-modelica(5)", what);
}

Frame frame_enter(Instancer *in, Scope *scope, Mode mode)
{
    const Frame outer = in->frame;
    const Position blame = scope->object->blame;
    in->frame = (Frame){
        .scope = scope, .mode = mode, .guard = scalar_literal(1), .blame = blame ? blame : outer.blame, .last = NONE};
    if (scope->object->kind == OBJECT_LOCAL) {
        /* The bindings of a function's variables are part of the call. */
        in->frame.mode = outer.mode;
        in->frame.guard = outer.guard;
        in->frame.no_event = outer.no_event;
        in->frame.in_message = outer.in_message;
        in->frame.in_function = true;
    }
    return outer;
}

Arena *temporary_begin(Instancer *in)
{
    Arena *outer = in->temporary;
    in->temporary = NULL;
    return outer;
}

void temporary_end(Instancer *in, Arena *outer)
{
    arena_free(in->temporary);
    in->temporary = outer;
}

Arena *temporary(Instancer *in)
{
    if (!in->temporary)
        in->temporary = arena_child(in->flat.scratch);
    return in->temporary;
}

void descend(Instancer *in, Position position)
{
    if (++in->depth > LIMIT_DEPTH)
        fault(in, position, "expressions, calls or classes are nested too deeply here: the limit is %d", LIMIT_DEPTH);
}

void spend(Instancer *in, int64_t passes)
{
    in->work += passes;
    if (in->work > LIMIT_PASSES)
        fault(in, in->at, "the model's loops and calls make too many passes: the limit is %d", LIMIT_PASSES);
}

Usage *usage_of(Instancer *in, int32_t variable)
{
    while (in->usages.count <= variable)
        PUSH(in->flat.scratch, in->usages, (Usage){0});
    return &in->usages.at[variable];
}

int32_t hidden_variable(Instancer *in, const char *stem, VariableKind kind)
{
    return declare_hidden(&in->flat, stem, kind, user_position(in, in->at));
}

void add_equation(Instancer *in, Scalar left, Scalar right, Position position)
{
    Model *model = in->flat.model;
    in->at = position;
    if (in->frame.mode == MODE_EQUATION && left.kind == SCALAR_VARIABLE)
        usage_of(in, left.index)->uses |= USE_DEFINED;
    const int32_t first = scalar_handle(in, left, 0);
    const Equation equation = equation_of(&in->flat, first, scalar_handle(in, right, 1), user_position(in, position));
    if (in->frame.mode == MODE_EQUATION)
        PUSH(model->arena, model->equations, equation);
    else
        PUSH(model->arena, model->initial_equations, equation);
}

void add_assertion(Instancer *in, Scalar condition, const char *message)
{
    Model *model = in->flat.model;
    const Position at = in->at;
    Scalar holds = scalar_binary(in, OP_OR, scalar_unary(in, OP_NOT, in->frame.guard), condition);
    if (scalar_is_true(holds))
        return;
    const bool is_at_start = in->frame.mode == MODE_FIXED || in->frame.mode == MODE_INITIAL;
    if (scalar_is_false(holds) && (is_at_start || (in->frame.mode == MODE_EQUATION && is_in_library(in, at))))
        fault(in, at, "%s", message);

    const int32_t index = model->messages.count;
    PUSH(model->arena, model->messages, arena_format(model->arena, "%s", message));
    if (in->frame.mode == MODE_EVENT) {
        when_add(in, STATEMENT_ASSERT, index, holds);
        return;
    }
    if (is_at_start) {
        Statement check = {STATEMENT_ASSERT, index, scalar_finish(in, holds), user_position(in, at)};
        const Expr start = scalar_finish(in, borrowed_source(in, SOURCE_INITIAL, NULL, 0));
        const Span body = when_file_body(in, (Statements){&check, 1, 1});
        PUSH(in->flat.scratch, in->clauses->last, (Branch){start, body, .position = check.position, .is_sequel = true});
        return;
    }
    const Assertion assertion = {scalar_finish(in, holds), index, user_position(in, at)};
    PUSH(model->arena, model->assertions, assertion);
}
