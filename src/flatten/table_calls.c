/* Resolves the calls of table() and table2d(). Their operands are put in the order that TableForm gives. */
#include "flatten/resolve.h"

static Code *resolve_text(Flattener *f, const Term *term, Scope scope, const char *usage)
{
    Code *text = resolve_any(f, term, scope);
    if ((!(text->traits & TRAIT_STRING) || text->traits & TRAIT_VARYING) && scope.context != CONTEXT_ANY)
        flatten_fail(f, text->position, "a constant string is needed here, as in %s", usage);
    return text;
}

/* Takes the first two arguments as whole arrays, and returns false if the first is no array of numbers. */
static bool resolve_points(Flattener *f, Code *code, const Term *call, Scope scope)
{
    const Term *first = call->operands.at[0];
    const Symbol *symbol = first->kind == TERM_NAME ? symbol_find(f, &f->names, first->text) : NULL;
    if (first->kind != TERM_ARRAY && !(symbol && symbol->rank && !symbol->is_string))
        return false;
    /* A list of files is resolved twice, and may hold such lists in turn. */
    if (++f->inlined > LIMIT_INLINED)
        flatten_fail(f, call->position, "these tables are nested too deeply");
    Loop *loop = resolve_elements(f, call->position, NULL, &scope);
    code->operands[0] = resolve_any(f, first, scope);
    if (code->operands[0]->traits & TRAIT_STRING || !loop->rank)
        return false;
    code->operands[1] = resolve(f, call->operands.at[1], scope);
    for (int32_t i = 0; i < 2; i++) {
        const Code *points = code->operands[i];
        if (loop->rank != 1 || !(points->traits & TRAIT_ARRAY) || points->traits & (TRAIT_VARYING | TRAIT_RANDOM))
            flatten_fail(f, points->position,
                         "a constant array of one dimension is needed here, as in table({0, 1, 2}, {0, 5, 0}, x)");
    }
    code->loop = loop;
    code->form = TABLE_OF_POINTS;
    return true;
}

static void resolve_file(Flattener *f, Code *code, const Term *call, Scope scope, const char *usage)
{
    code->operands[0] = resolve_text(f, call->operands.at[0], scope, usage);
    if (code->form == TABLE_OF_GRID) {
        code->operands[1] = resolve(f, call->operands.at[1], scope);
        return;
    }
    const Code *column = code->operands[1] = resolve_any(f, call->operands.at[1], scope);
    if (column->traits & (TRAIT_VARYING | TRAIT_RANDOM) && scope.context != CONTEXT_ANY)
        flatten_fail(f, column->position, "a column's name or number is needed here, as in %s", usage);
    code->form = column->traits & TRAIT_STRING ? TABLE_BY_NAME : TABLE_BY_NUMBER;
}

/* What follows the first two arguments is an option if it is a string, and otherwise the last abscissa. */
static void resolve_rest(Flattener *f, Code *code, const Term *call, Scope scope, const char *usage)
{
    code->count = TABLE_FIRST_OPTION;
    for (int32_t i = 2; i < call->operands.count; i++) {
        Code *argument = resolve_any(f, call->operands.at[i], scope);
        const bool is_text = argument->traits & TRAIT_STRING;
        if (!is_text && !code->operands[2])
            code->operands[2] = argument;
        else if ((is_text && !(argument->traits & TRAIT_VARYING)) || scope.context == CONTEXT_ANY)
            code->operands[code->count++] = argument;
        else
            flatten_fail(f, argument->position, "an option such as \"smooth\" is needed here, as a constant string%s",
                         is_text || code->form == TABLE_OF_GRID ? "" : "; for two inputs, there is table2d()");
    }
    if (code->operands[2])
        return;
    if (code->form == TABLE_OF_GRID)
        flatten_fail(f, call->position, "table2d() takes a file and two inputs, as in %s", usage);
    code->operands[2] = resolve(f, &(Term){.kind = TERM_TIME, .position = call->position, .text = "time"}, scope);
}

Code *resolve_table(Flattener *f, const Term *call, Scope scope, const char *usage)
{
    if (call->operands.count < 2)
        flatten_fail(f, call->position, "%s() takes more arguments, as in %s", call->text, usage);
    Code *code = code_new(f, CODE_TABLE, call->position, call->operands.count + 1);
    code->form = strcmp(call->text, "table2d") == 0 ? TABLE_OF_GRID : TABLE_BY_NAME;
    if (code->form == TABLE_OF_GRID || !resolve_points(f, code, call, scope))
        resolve_file(f, code, call, scope, usage);
    resolve_rest(f, code, call, scope, usage);
    code_inherit(code)->traits &= ~(unsigned)TRAIT_STRING;
    if (code->form == TABLE_OF_POINTS) {
        code->loops = (code->operands[0]->loops | code->operands[1]->loops) & ~code->loop->indices->loops;
        code->traits &= ~(unsigned)TRAIT_ARRAY;
        for (int32_t i = 2; i < code->count; i++) {
            code->loops |= code->operands[i]->loops;
            code->traits |= code->operands[i]->traits & TRAIT_ARRAY;
        }
        code->level = innermost_level(code->loops);
    }
    return code;
}
