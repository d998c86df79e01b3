/* Resolves calls: of the model's own functions, which are inlined, and of those built in. */
#include "flatten/resolve.h"

#include <string.h>

typedef struct Builtin Builtin;

struct Builtin {
    const char *name;
    int32_t least, most; /* arguments */
    Code *(*resolve)(Flattener *f, const Builtin *builtin, const Term *call, Scope scope);
    const char *usage;
    Op op;
    SourceKind source;
};

static Code *resolve_arguments(Flattener *f, CodeKind kind, const Term *call, Scope scope)
{
    Code *code = code_new(f, kind, call->position, call->operands.count);
    for (int32_t i = 0; i < code->count; i++)
        code->operands[i] = resolve(f, call->operands.at[i], scope);
    return code_inherit(code);
}

static void require_context(Flattener *f, const Term *call, Scope scope, bool is_allowed, const char *where)
{
    if (!is_allowed && scope.context != CONTEXT_ANY)
        flatten_fail(f, call->position, "%s() belongs only in %s", call->text, where);
}

static Code *call_op(Flattener *f, const Builtin *builtin, const Term *call, Scope scope)
{
    return resolve_op(f, builtin->op, call, scope);
}

static Code *call_mod(Flattener *f, const Builtin *builtin, const Term *call, Scope scope)
{
    (void)builtin;
    Code *code = resolve_arguments(f, CODE_MOD, call, scope);
    if (code->operands[1]->traits & TRAIT_VARYING)
        code->traits |= TRAIT_PARTIAL;
    return code;
}

static Code *call_pre(Flattener *f, const Builtin *builtin, const Term *call, Scope scope)
{
    require_context(f, call, scope, scope.context == CONTEXT_BODY || f->program->is_modelica, "the body of a 'when'");
    Code *code = resolve_op(f, builtin->op, call, scope);
    const CodeKind kind = code->operands[0]->kind;
    if (kind != CODE_VARIABLE && kind != CODE_PARAMETER)
        flatten_fail(f, code->operands[0]->position, "pre() takes a variable");
    return code;
}

static Code *call_draw(Flattener *f, const Builtin *builtin, const Term *call, Scope scope)
{
    require_context(f, call, scope, scope.context == CONTEXT_VALUE || scope.context == CONTEXT_BODY,
                    "a parameter, a start value or the body of a 'when'");
    Code *code = resolve_arguments(f, CODE_DRAW, call, scope);
    code->op = builtin->op;
    code->traits |= scope.context == CONTEXT_BODY ? TRAIT_RANDOM | TRAIT_VARYING : TRAIT_RANDOM;
    return code;
}

static Code *call_source(Flattener *f, const Builtin *builtin, const Term *call, Scope scope)
{
    require_varying_allowed(f, call, scope);
    Code *code = resolve_arguments(f, CODE_SOURCE, call, scope);
    code->source = builtin->source;
    code->traits |= TRAIT_VARYING;
    if (code->source == SOURCE_RAMP || code->source == SOURCE_TRAPEZOID)
        code->traits |= TRAIT_CONTINUOUS;
    else
        code->traits &= ~(unsigned)TRAIT_CONTINUOUS;
    return code;
}

static Code *call_instant(Flattener *f, const Builtin *builtin, const Term *call, Scope scope)
{
    const bool is_in_body = builtin->source == SOURCE_INITIAL && scope.context == CONTEXT_BODY;
    require_context(f, call, scope, scope.context == CONTEXT_CONDITION || is_in_body || f->program->is_modelica,
                    "the condition of a 'when'");
    require_varying_allowed(f, call, scope);
    Code *code = code_new(f, CODE_SOURCE, call->position, call->operands.count);
    for (int32_t i = 0; i < code->count; i++)
        code->operands[i] = resolve_constant(f, call->operands.at[i], scope, "an argument of sample()");
    code->source = builtin->source;
    code->traits = TRAIT_VARYING | TRAIT_INSTANT;
    return code_inherit(code);
}

static Code *call_delay(Flattener *f, const Builtin *builtin, const Term *call, Scope scope)
{
    (void)builtin;
    return resolve_delay(f, call, scope);
}

static Code *call_table(Flattener *f, const Builtin *builtin, const Term *call, Scope scope)
{
    return resolve_table(f, call, scope, builtin->usage);
}

static Code *call_sum(Flattener *f, const Builtin *builtin, const Term *call, Scope scope)
{
    const Term *argument = call->operands.at[0];
    const bool has_range = argument->kind == TERM_GENERATOR;
    Code *code = code_new(f, CODE_SUM, call->position, 1);
    Loop *loop = has_range ? resolve_range(f, argument->operands.at[1], &scope)
                           : resolve_elements(f, call->position, NULL, &scope);
    code->loop = loop;
    code->op = builtin->op;
    code->operands[0] = resolve(f, has_range ? argument->operands.at[0] : argument, scope);
    if (!has_range && !loop->rank)
        flatten_fail(f, argument->position, "this is not an array; write %s", builtin->usage);
    code_inherit(code);
    code->loops &= ~loop->indices->loops;
    if (has_range) {
        code->loops |= loop->first->loops | loop->step->loops | loop->last->loops;
        code->traits |= (loop->first->traits | loop->step->traits | loop->last->traits) & TRAIT_RANDOM;
    }
    code->level = innermost_level(code->loops);
    code->traits &= ~(unsigned)TRAIT_ARRAY;
    /* A variable of its own is computed at all times: also where its branch is not selected, and not between the
     * statements of an event. */
    const bool is_standing = scope.context == CONTEXT_EQUATION || scope.context == CONTEXT_CONDITION;
    code->may_hide = is_standing && !scope.keeps_sums && !(code->traits & TRAIT_INSTANT) &&
                     !(scope.is_conditional && code->traits & TRAIT_PARTIAL);
    return code;
}

static Code *call_extreme(Flattener *f, const Builtin *builtin, const Term *call, Scope scope)
{
    if (call->operands.count == 1)
        return call_sum(f, builtin, call, scope);
    Code *code = resolve_arguments(f, CODE_CHAIN, call, scope);
    for (int32_t i = 1; i < code->count; i++)
        code->operands[i]->joiner = builtin->op;
    return code;
}

static const Builtin BUILTINS[] = {
    {"der", 1, 1, call_op, "der(x)", .op = OP_DER},
    {"ln", 1, 1, call_op, "ln(x)", .op = OP_LOG},
    {"noEvent", 1, 1, call_op, "noEvent(e)", .op = OP_NOEVENT},
    {"mod", 2, 2, call_mod, .usage = "mod(a, b)"},
    {"sum", 1, 1, call_sum, "sum(u) or sum(u[k] for k in 1:N)", .op = OP_ADD},
    {"min", 1, INT32_MAX, call_extreme, "min(a, b), min(u) or min(u[k] for k in 1:N)", .op = OP_MIN},
    {"max", 1, INT32_MAX, call_extreme, "max(a, b), max(u) or max(u[k] for k in 1:N)", .op = OP_MAX},
    {"pre", 1, 1, call_pre, "pre(v)", .op = OP_PRE},
    {"uniform", 2, 2, call_draw, "uniform(a, b)", .op = OP_UNIFORM},
    {"normal", 2, 2, call_draw, "normal(mean, sd)", .op = OP_NORMAL},
    {"step", 1, 1, call_source, "step(t0)", .source = SOURCE_STEP},
    {"ramp", 2, 2, call_source, "ramp(t0, t1)", .source = SOURCE_RAMP},
    {"pulse", 2, 3, call_source, "pulse(period, duty, t0)", .source = SOURCE_PULSE},
    {"trapezoid", 4, 5, call_source, "trapezoid(rise, high, fall, period, t0)", .source = SOURCE_TRAPEZOID},
    {"sample", 2, 2, call_instant, "sample(t0, period)", .source = SOURCE_SAMPLE},
    {"initial", 0, 0, call_instant, "initial()", .source = SOURCE_INITIAL},
    {"table", 0, INT32_MAX, call_table, .usage = "table(\"file.csv\", \"column\", x)"},
    {"table2d", 0, INT32_MAX, call_table, .usage = "table2d(\"file.csv\", x, y)"},
    {"delay", 2, 3, call_delay, .usage = "delay(e, tau, history)"},
};

enum { BUILTIN_COUNT = sizeof BUILTINS / sizeof *BUILTINS };

static void check_arity(Flattener *f, const Term *call, int32_t least, int32_t most, const char *usage)
{
    const int32_t count = call->operands.count;
    if (count >= least && count <= most)
        return;
    const char *wanted = least == most       ? arena_format(f->scratch, "%d", least)
                         : most == INT32_MAX ? arena_format(f->scratch, "%d or more", least)
                                             : arena_format(f->scratch, "%d or %d", least, most);
    const Term *excess = count > most ? call->operands.at[count - 1] : NULL;
    while (excess && excess->kind == TERM_OP)
        excess = excess->operands.at[0];
    flatten_fail(f, call->position, "%s() takes %s argument%s, not %d%s%s%s", call->text, wanted, most == 1 ? "" : "s",
                 count, usage ? ", as in " : "", usage ? usage : "",
                 excess && excess->kind == TERM_NUMBER && count > 1 ? "; is there a decimal comma in place of a point?"
                                                                    : "");
}

/* The scope of a function's body, which sees its arguments and none of the caller's names. */
static Scope function_scope(const Item *function, Local *arguments, Scope scope)
{
    scope.locals = NULL;
    scope.elements = NULL;
    scope.function = function;
    for (int32_t i = 0; i < function->terms.count; i++) {
        arguments[i].name = function->terms.at[i]->text;
        arguments[i].outer = scope.locals;
        scope.locals = &arguments[i];
    }
    return scope;
}

void check_function(Flattener *f, const Item *function)
{
    const Terms names = function->terms;
    for (int32_t i = 0; i < names.count; i++)
        for (int32_t k = 0; k < i; k++)
            if (strcmp(names.at[i]->text, names.at[k]->text) == 0)
                flatten_fail(f, names.at[i]->position, "'%s' is an argument twice", names.at[i]->text);
    Local *arguments = NEW(f->codes, Local, names.count);
    resolve_any(f, function->value, function_scope(function, arguments, (Scope){.context = CONTEXT_ANY}));
}

static Code *inline_function(Flattener *f, const Item *function, const Term *call, Scope scope)
{
    const int32_t count = function->terms.count;
    check_arity(f, call, count, count, NULL);
    Code *code = code_new(f, CODE_CALL, call->position, count + 1);
    code->local = NEW(f->codes, Local, count);
    for (int32_t i = 0; i < count; i++) {
        const Code *argument = code->operands[i] = resolve_any(f, call->operands.at[i], scope);
        code->local[i] = (Local){.traits = argument->traits, .loops = argument->loops};
    }
    const Code *body = code->operands[count] =
        resolve_any(f, function->value, function_scope(function, code->local, scope));
    const unsigned from_body = TRAIT_STRING | TRAIT_CONTINUOUS;
    code_inherit(code);
    code->traits = (code->traits & ~from_body) | (body->traits & from_body);
    return code;
}

static _Noreturn void fail_unknown_function(Flattener *f, const Term *call)
{
    static const struct {
        const char *name, *advice;
    } ELSEWHERE[] = {
        {"d", "der(x)"},           {"dt", "der(x)"},          {"diff", "der(x)"},         {"pow", "a^b"},
        {"power", "a^b"},          {"arcsin", "asin(x)"},     {"arccos", "acos(x)"},      {"arctan", "atan(x)"},
        {"sgn", "sign(x)"},        {"arcsinh", "asinh(x)"},   {"arccosh", "acosh(x)"},    {"arctanh", "atanh(x)"},
        {"heaviside", "step(t0)"}, {"rand", "uniform(0, 1)"}, {"random", "uniform(0, 1)"}};
    const char *name = call->text;
    const Symbol *symbol = symbol_find(f, &f->names, name);
    const Term *argument = call->operands.count == 1 ? call->operands.at[0] : NULL;
    if (symbol && symbol->item->kind == ITEM_VAR && !symbol->item->terms.count && argument &&
        argument->kind == TERM_NUMBER && argument->number == 0)
        flatten_fail(f, call->position, "'%s' is not a function; give its start value as in var %s = 1", name, name);
    if (symbol)
        flatten_fail(f, call->position, "'%s' is %s, not a function; write %s%s, or %s*(...) to multiply", name,
                     symbol_kind(symbol), name, symbol->item->terms.count ? "[...] for an element" : " alone", name);
    for (size_t i = 0; i < sizeof ELSEWHERE / sizeof *ELSEWHERE; i++)
        if (strcmp(name, ELSEWHERE[i].name) == 0)
            flatten_fail(f, call->position, "unknown function '%s'; write %s", name, ELSEWHERE[i].advice);
    Suggestion suggestion = {.typed = name};
    symbols_suggest(f, true, &suggestion);
    for (Op op = OP_SIN; op <= OP_CEIL; op++)
        suggestion_consider(&suggestion, OPS[op].name);
    for (int32_t i = 0; i < BUILTIN_COUNT; i++)
        suggestion_consider(&suggestion, BUILTINS[i].name);
    flatten_fail(f, call->position, "unknown function '%s'%s", name, suggestion_text(&suggestion, f->scratch));
}

Code *resolve_call(Flattener *f, const Term *term, Scope scope)
{
    const Symbol *function = symbol_find(f, &f->functions, term->text);
    if (function)
        return inline_function(f, function->item, term, scope);
    for (const Builtin *builtin = BUILTINS; builtin < BUILTINS + BUILTIN_COUNT; builtin++) {
        if (strcmp(term->text, builtin->name) == 0) {
            check_arity(f, term, builtin->least, builtin->most, builtin->usage);
            return builtin->resolve(f, builtin, term, scope);
        }
    }
    for (Op op = OP_SIN; op <= OP_CEIL; op++) {
        if (strcmp(term->text, OPS[op].name) == 0) {
            check_arity(f, term, OPS[op].arity, OPS[op].arity, NULL);
            return resolve_op(f, op, term, scope);
        }
    }
    fail_unknown_function(f, term);
}
