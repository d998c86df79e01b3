/* Resolves names, subscripts and array literals. */
#include "flatten/resolve.h"

#include <math.h>
#include <string.h>
#include <strings.h>

void require_varying_allowed(Flattener *f, const Term *term, Scope scope)
{
    if (scope.context <= CONTEXT_VALUE)
        flatten_fail(f, term->position, "%s must be constant, but '%s' changes during the run", scope.subject,
                     term->text);
}

static Code *code_local(Flattener *f, Position position, Local *local)
{
    Code *code = code_new(f, CODE_LOCAL, position, 0);
    code->local = local;
    code->traits = local->traits;
    code->loops = local->loops;
    return code_inherit(code);
}

/* Matches one dimension of an array with the loop that takes it element by element. */
static Local *claim_axis(Flattener *f, Position position, const char *what, Loop *loop, int32_t axis, int32_t size)
{
    if (axis >= loop->rank && (loop->has_rank || axis == LIMIT_RANK))
        flatten_fail(f, position, "%s has more dimensions than fit here", what);
    if (axis >= loop->rank)
        loop->sizes[loop->rank++] = size;
    if (loop->sizes[axis] != size)
        flatten_fail(f, position, "%s has %d element%s, where %d %s needed", what, size, size == 1 ? "" : "s",
                     loop->sizes[axis], loop->sizes[axis] == 1 ? "is" : "are");
    return &loop->indices[axis];
}

static bool takes_arrays(Scope scope)
{
    return scope.elements && !(scope.elements->has_rank && scope.elements->rank == 0);
}

Code *resolve_array(Flattener *f, const Term *term, Scope scope)
{
    if (!takes_arrays(scope))
        flatten_fail(f, term->position, "a list cannot stand here; an array is declared with its size, as in a[%d]",
                     term->operands.count);
    Loop *loop = scope.elements;
    Code *code = code_new(f, CODE_ARRAY, term->position, term->operands.count);
    code->local = claim_axis(f, term->position, "this list", loop, scope.axis++, code->count);
    code->loops = code->local->loops;
    code->traits = TRAIT_ARRAY;
    scope.is_conditional = true;
    for (int32_t i = 0; i < code->count; i++) {
        const Code *element = code->operands[i] = resolve_any(f, term->operands.at[i], scope);
        loop->has_rank = true;
        if (scope.axis < loop->rank && !(element->traits & TRAIT_ARRAY))
            flatten_fail(f, element->position, "a list of %d is needed here", loop->sizes[scope.axis]);
        if ((element->traits ^ code->operands[0]->traits) & TRAIT_STRING)
            flatten_fail(f, element->position, "a list cannot mix strings and numbers");
    }
    return code_inherit(code);
}

static void resolve_subscripts(Flattener *f, const Term *term, Scope scope, Code *code)
{
    const Symbol *symbol = code->symbol;
    const int32_t given = term->operands.count;
    if (!symbol->rank && given)
        flatten_fail(f, term->position, "'%s' is not an array", term->text);
    if (given > symbol->rank || (given && given < symbol->rank && !takes_arrays(scope)))
        flatten_fail(f, term->position, "'%s' takes %d %s, not %d", term->text, symbol->rank,
                     symbol->rank == 1 ? "index" : "indices", given);
    if (given < symbol->rank && !takes_arrays(scope))
        flatten_fail(f, term->position, "'%s' is an array; give an index, as in %s[k]", term->text, term->text);
    for (int32_t i = 0; i < given; i++)
        code->operands[i] = resolve_constant(f, term->operands.at[i], scope, "an index");
    if (given == symbol->rank)
        return;
    const char *what = arena_format(f->codes, "'%s'", term->text);
    for (int32_t i = given; i < symbol->rank; i++) {
        Local *index = claim_axis(f, term->position, what, scope.elements, scope.axis++, symbol->sizes[i]);
        code->operands[i] = code_local(f, term->position, index);
    }
    if (scope.axis < scope.elements->rank)
        flatten_fail(f, term->position, "%s has fewer dimensions than are needed here", what);
    scope.elements->has_rank = true;
    code->traits |= TRAIT_ARRAY;
}

static void check_variable(Flattener *f, const Term *term, Scope scope, const Symbol *symbol)
{
    if (scope.function)
        flatten_fail(f, term->position,
                     "a function reads only its arguments and parameters, but '%s' is %s; pass it as an argument",
                     term->text, symbol_kind(symbol));
    require_varying_allowed(f, term, scope);
    if (scope.context == CONTEXT_INPUT && symbol->item->kind != ITEM_INPUT)
        flatten_fail(f, term->position,
                     "an input is a known function of time, but '%s' is %s; use 'let' in place of 'input'", term->text,
                     symbol_kind(symbol));
}

static Code *resolve_symbol(Flattener *f, const Term *term, Scope scope, Symbol *symbol)
{
    const ItemKind kind = symbol->item->kind;
    if (kind != ITEM_PARAM)
        check_variable(f, term, scope, symbol);
    else if (!symbol->values)
        flatten_fail(f, term->position, "the size of '%s' depends on itself", term->text);
    Code *code = code_new(f, kind == ITEM_PARAM ? CODE_PARAMETER : CODE_VARIABLE, term->position, symbol->rank);
    code->symbol = symbol;
    symbol->is_read = true;
    f->reads_set |= symbol->is_set;
    if (kind == ITEM_PARAM)
        code->traits = symbol->is_string ? TRAIT_STRING : 0;
    else
        code->traits = kind == ITEM_DISCRETE ? TRAIT_VARYING : TRAIT_VARYING | TRAIT_CONTINUOUS;
    resolve_subscripts(f, term, scope, code);
    return code_inherit(code);
}

static _Noreturn void fail_unknown(Flattener *f, const Term *term, Scope scope)
{
    const char *name = term->text;
    const Symbol *derived = name[0] == 'd' ? symbol_find(f, &f->names, name + 1) : NULL;
    if (derived && derived->item->kind != ITEM_PARAM)
        flatten_fail(f, term->position, "unknown name '%s'; for a derivative, write der(%s) or %s'", name, name + 1,
                     name + 1);
    if (symbol_find(f, &f->functions, name))
        flatten_fail(f, term->position, "'%s' is a function; call it as %s(...)", name, name);
    Suggestion suggestion = {.typed = strcmp(name, "π") == 0 ? "pi" : name};
    for (const Local *local = scope.locals; local; local = local->outer)
        suggestion_consider(&suggestion, local->name);
    symbols_suggest(f, false, &suggestion);
    static const char *const BUILT_IN[] = {"time", "true", "false"};
    for (size_t i = 0; i < sizeof BUILT_IN / sizeof *BUILT_IN; i++)
        suggestion_consider(&suggestion, BUILT_IN[i]);
    if (strcasecmp(suggestion.typed, "pi") == 0)
        suggestion_consider(&suggestion, "pi");
    const char *advice = suggestion_text(&suggestion, f->scratch);
    if (!suggestion.best && strcmp(name, "e") == 0)
        advice = "; for e^x, write exp(x)";
    else if (!suggestion.best && !f->program->is_modelica)
        advice = "; declare it with 'var' or 'param'";
    flatten_fail(f, term->position, "unknown name '%s'%s", name, advice);
}

static Code *resolve_time(Flattener *f, const Term *term, Scope scope)
{
    require_varying_allowed(f, term, scope);
    Code *code = code_new(f, CODE_TIME, term->position, 0);
    code->traits = TRAIT_VARYING | TRAIT_CONTINUOUS;
    return code;
}

Code *resolve_name(Flattener *f, const Term *term, Scope scope)
{
    if (term->kind == TERM_TIME)
        return resolve_time(f, term, scope);
    Local *local = scope.locals;
    while (local && strcmp(local->name, term->text) != 0)
        local = local->outer;
    Symbol *symbol = local ? NULL : symbol_find(f, &f->names, term->text);
    if (symbol)
        return resolve_symbol(f, term, scope, symbol);
    const bool is_time = strcmp(term->text, "t") == 0, is_pi = strcmp(term->text, "pi") == 0;
    if (!local && !is_time && !is_pi)
        fail_unknown(f, term, scope);
    if (term->operands.count)
        flatten_fail(f, term->position, "'%s' is not an array", term->text);
    if (local)
        return code_local(f, term->position, local);
    return is_time ? resolve_time(f, term, scope) : code_number(f, term->position, M_PI);
}
