#include "flatten/resolve.h"

#include "flatten/expand.h"

#include <math.h>

Code *code_new(Flattener *f, CodeKind kind, Position position, int32_t count)
{
    Code *code = NEW(f->codes, Code, 1);
    code->kind = kind;
    code->position = position;
    code->count = count;
    code->operands = NEW(f->codes, Code *, count);
    code->weight = 1;
    return code;
}

Code *code_number(Flattener *f, Position position, double number)
{
    Code *code = code_new(f, CODE_NUMBER, position, 0);
    code->value = value_literal(number);
    return code;
}

Code *code_inherit(Code *code)
{
    const bool takes_one = code->kind == CODE_ARRAY;
    for (int32_t i = 0; i < code->count; i++) {
        const Code *operand = code->operands[i];
        code->traits |= operand->traits;
        code->loops |= operand->loops;
        if (!takes_one)
            code->weight += operand->weight;
        else if (operand->weight > code->weight)
            code->weight = operand->weight;
    }
    code->level = innermost_level(code->loops);
    return code;
}

static bool is_stepwise(Op op)
{
    return op == OP_SIGN || (op >= OP_FLOOR && op <= OP_CEIL) || (op >= OP_LT && op <= OP_NOT);
}

static bool is_partial(Op op)
{
    return op == OP_TAN || op == OP_ATAN2 || OPS[op].boundary != BOUNDARY_NONE;
}

static bool is_whole_power(const Code *exponent)
{
    return exponent->kind == CODE_NUMBER && exponent->value.number.value == floor(exponent->value.number.value);
}

static void check_equality(Flattener *f, const Code *code, Scope scope)
{
    if (!(code->traits & TRAIT_CONTINUOUS) || f->program->is_modelica || scope.context == CONTEXT_ANY)
        return;
    flatten_fail(
        f, code->position,
        "'%s' cannot compare continuous values, which are equal only for an instant; use '<', '<=', '>' or '>='",
        OPS[code->op].name);
}

Code *resolve_op(Flattener *f, Op op, const Term *term, Scope scope)
{
    const bool is_equality = op == OP_EQ || op == OP_NE;
    Code *code = code_new(f, CODE_OP, term->position, term->operands.count);
    code->op = op;
    scope.keeps_sums |= is_equality || op == OP_DER || op == OP_NOEVENT;
    for (int32_t i = 0; i < code->count; i++)
        code->operands[i] = resolve(f, term->operands.at[i], scope);
    code_inherit(code);
    if (is_equality)
        check_equality(f, code, scope);
    if (is_stepwise(op))
        code->traits &= ~(unsigned)TRAIT_CONTINUOUS;
    if (code->traits & TRAIT_VARYING && (is_partial(op) || (op == OP_POW && !is_whole_power(code->operands[1]))))
        code->traits |= TRAIT_PARTIAL;
    return code;
}

static Code *resolve_select(Flattener *f, const Term *term, Scope scope)
{
    Code *code = code_new(f, CODE_SELECT, term->position, 3);
    Code **operands = code->operands;
    operands[0] = resolve(f, term->operands.at[0], scope);
    scope.is_conditional = true;
    operands[1] = resolve_any(f, term->operands.at[1], scope);
    operands[2] = resolve_any(f, term->operands.at[2], scope);
    if ((operands[1]->traits ^ operands[2]->traits) & TRAIT_STRING)
        flatten_fail(f, term->position, "one branch of this 'if' is a string and the other a number");
    code_inherit(code);
    if (!((operands[1]->traits | operands[2]->traits) & TRAIT_CONTINUOUS))
        code->traits &= ~(unsigned)TRAIT_CONTINUOUS;
    return code;
}

static bool is_link(const Term *term)
{
    const Op op = term->op;
    return term->kind == TERM_OP && ((op >= OP_ADD && op <= OP_DIV) || op == OP_AND || op == OP_OR);
}

static Code *chain_of(Flattener *f, Code **operands, int32_t count, Position position)
{
    Code *chain = code_new(f, CODE_CHAIN, position, 0);
    chain->operands = operands;
    chain->count = count;
    code_inherit(chain);
    for (int32_t i = 1; i < count; i++)
        if (operands[i]->joiner == OP_DIV && operands[i]->traits & TRAIT_VARYING)
            chain->traits |= TRAIT_PARTIAL;
    if (is_stepwise(operands[count - 1]->joiner))
        chain->traits &= ~(unsigned)TRAIT_CONTINUOUS;
    return chain;
}

/* The left spine becomes a list. A constant start of it, the 2*a of 2*a*x, becomes a code of its own, so that all
 * passes share its value; that happens at most once for each loop. */
static Code *resolve_chain(Flattener *f, const Term *term, Scope scope)
{
    Terms spine = {0};
    const Term *leftmost = term;
    for (; is_link(leftmost); leftmost = leftmost->operands.at[0])
        PUSH(f->codes, spine, leftmost);
    Code **operands = NEW(f->codes, Code *, spine.count + 1);
    operands[0] = resolve(f, leftmost, scope);
    int32_t count = 1;
    unsigned traits = operands[0]->traits;
    uint64_t loops = operands[0]->loops;
    for (int32_t i = spine.count - 1; i >= 0; i--) {
        const Term *link = spine.at[i];
        scope.is_conditional |= is_stepwise(link->op);
        Code *operand = resolve(f, link->operands.at[1], scope);
        operand->joiner = link->op;
        if (count > 1 && !(traits & TRAIT_VARYING) && (operand->traits & TRAIT_VARYING || operand->loops & ~loops)) {
            Code **rest = operands + count - 1;
            Code **start = memcpy(NEW(f->codes, Code *, count), operands, (size_t)count * sizeof(Code *));
            rest[0] = chain_of(f, start, count, spine.at[i + 1]->position);
            operands = rest;
            count = 1;
        }
        operands[count++] = operand;
        traits |= operand->traits;
        loops |= operand->loops;
    }
    return chain_of(f, operands, count, term->position);
}

static Code *resolve_string(Flattener *f, const Term *term)
{
    Code *code = code_number(f, term->position, f->strings.count);
    code->traits = TRAIT_STRING;
    PUSH(f->scratch, f->strings, term->text);
    return code;
}

static Code *resolve_term(Flattener *f, const Term *term, Scope scope)
{
    switch (term->kind) {
    case TERM_NUMBER:
        return code_number(f, term->position, term->number);
    case TERM_STRING:
        return resolve_string(f, term);
    case TERM_TIME:
    case TERM_NAME:
        return resolve_name(f, term, scope);
    case TERM_CALL:
        return resolve_call(f, term, scope);
    case TERM_ARRAY:
        return resolve_array(f, term, scope);
    case TERM_OP:
        if (is_link(term))
            return resolve_chain(f, term, scope);
        return term->op == OP_SELECT ? resolve_select(f, term, scope) : resolve_op(f, term->op, term, scope);
    case TERM_GENERATOR:
        flatten_fail(f, term->position, "'for' inside an expression belongs in sum(), as in sum(u[k] for k in 1:N)");
    default:
        flatten_fail(f, term->position, "a range cannot stand here");
    }
}

Code *resolve_any(Flattener *f, const Term *term, Scope scope)
{
    if (++f->depth > LIMIT_NESTING)
        flatten_fail(f, term->position, "this is nested too deeply: the limit is %d", LIMIT_NESTING);
    if (scope.function && ++f->inlined > LIMIT_INLINED)
        flatten_fail(f, scope.function->position,
                     "calls of '%s' expand too far: the limit is %d terms in one statement", scope.function->name,
                     LIMIT_INLINED);
    Code *code = resolve_term(f, term, scope);
    f->depth--;
    return code;
}

Code *resolve(Flattener *f, const Term *term, Scope scope)
{
    Code *code = resolve_any(f, term, scope);
    if (code->traits & TRAIT_STRING)
        flatten_fail(f, term->position, "this is a string, where a number is needed");
    return code;
}

Code *resolve_constant(Flattener *f, const Term *term, Scope scope, const char *subject)
{
    scope.elements = NULL;
    scope.subject = subject;
    if (scope.context != CONTEXT_VALUE && scope.context != CONTEXT_ANY)
        scope.context = CONTEXT_CONSTANT;
    Code *code = resolve(f, term, scope);
    if (code->traits & TRAIT_VARYING && scope.context != CONTEXT_ANY)
        flatten_fail(f, term->position, "%s must be constant, but this changes during the run", subject);
    return code;
}

static Loop *loop_new(Flattener *f, Position position, int32_t room, Scope *scope)
{
    if (scope->level == LIMIT_LOOP_NESTING)
        flatten_fail(f, position, "loops and sums are nested too deeply: the limit is %d", LIMIT_LOOP_NESTING);
    Loop *loop = NEW(f->codes, Loop, 1);
    loop->position = position;
    loop->level = ++scope->level;
    loop->is_certain = !scope->is_conditional;
    loop->indices = NEW(f->codes, Local, room);
    for (int32_t i = 0; i < room; i++)
        loop->indices[i] = (Local){.loops = UINT64_C(1) << (loop->level - 1), .value = value_constant(figure_of(0))};
    return loop;
}

Loop *resolve_range(Flattener *f, const Term *iterator, Scope *scope)
{
    const Term *range = iterator->operands.at[0];
    if (range->kind != TERM_RANGE)
        flatten_fail(f, range->position, "expected a range, as in 1:N");
    const Terms bounds = range->operands;
    Code *first = resolve_constant(f, bounds.at[0], *scope, "a range");
    Code *step =
        bounds.count == 3 ? resolve_constant(f, bounds.at[1], *scope, "a range") : code_number(f, range->position, 1);
    Code *last = resolve_constant(f, bounds.at[bounds.count - 1], *scope, "a range");
    Loop *loop = loop_new(f, range->position, 1, scope);
    loop->first = first;
    loop->step = step;
    loop->last = last;
    loop->is_certain &= !(first->loops | step->loops | last->loops);
    loop->indices->name = iterator->text;
    loop->indices->outer = scope->locals;
    scope->locals = loop->indices;
    scope->elements = NULL;
    return loop;
}

Loop *resolve_elements(Flattener *f, Position position, const Symbol *sized_like, Scope *scope)
{
    Loop *loop = loop_new(f, position, sized_like ? sized_like->rank : LIMIT_RANK, scope);
    loop->sizes = sized_like ? sized_like->sizes : NEW(f->codes, int32_t, LIMIT_RANK);
    loop->rank = sized_like ? sized_like->rank : 0;
    loop->has_rank = sized_like != NULL;
    scope->elements = loop;
    scope->axis = 0;
    return loop;
}
