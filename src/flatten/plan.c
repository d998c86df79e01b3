#include "flatten/plan.h"

static void plan_body(Flattener *f, Plan *plan, Scope scope)
{
    const Items body = plan->item->body;
    plan->count = body.count;
    plan->body = NEW(f->codes, Plan, body.count);
    for (int32_t i = 0; i < body.count; i++) {
        plan->body[i] = plan_statement(f, body.at[i], scope);
        plan->weight += plan->body[i].weight;
    }
}

static void plan_equation(Flattener *f, Plan *plan, Scope scope)
{
    const Item *item = plan->item;
    scope.keeps_sums = item->kind == ITEM_INITIAL;
    if (f->program->is_modelica)
        plan->loop = resolve_elements(f, item->position, NULL, &scope);
    plan->target = resolve(f, item->target, scope);
    plan->value = resolve(f, item->value, scope);
}

/* `verb` completes "cannot ...". */
static Symbol *plan_target(Flattener *f, Plan *plan, Scope scope, const char *verb)
{
    const Term *term = plan->item->target;
    Symbol *symbol = term->kind == TERM_NAME ? symbol_find(f, &f->names, term->text) : NULL;
    if (symbol && symbol->item->kind == ITEM_PARAM)
        flatten_fail(f, term->position, "cannot %s '%s', which is a parameter; declare it with %s", verb, term->text,
                     plan->in_event ? "'discrete'" : "'var' or 'let'");
    if (symbol && symbol->rank && !term->operands.count && !plan->in_event) {
        plan->whole = symbol;
        return symbol;
    }
    plan->target = resolve(f, term, scope);
    if (plan->target->kind == CODE_TIME && plan->item->kind == ITEM_OUTPUT)
        return NULL;
    if (plan->target->kind != CODE_VARIABLE)
        flatten_fail(f, term->position, "cannot %s this, which is not a variable", verb);
    return plan->target->symbol;
}

static void plan_quantum(Flattener *f, Plan *plan, Scope scope)
{
    const Item *item = plan->item;
    const Symbol *symbol = plan_target(f, plan, scope, "give a quantum to");
    if (symbol->item->kind == ITEM_DISCRETE)
        flatten_fail(f, item->position, "'%s' is discrete, so it has no quantum", symbol->item->name);
    plan->value = resolve_constant(f, item->value, scope, "a quantum");
}

static void plan_assignment(Flattener *f, Plan *plan, Scope scope)
{
    const Item *item = plan->item;
    const Symbol *symbol = plan_target(f, plan, scope, "assign to");
    if (symbol->item->kind == ITEM_INPUT)
        flatten_fail(f, item->position, "cannot assign to '%s', which is an input; ':=' changes a discrete or a state",
                     symbol->item->name);
    plan->value = resolve(f, item->value, scope);
}

/* Takes a word such as fresh(...) off a condition, and returns whether it was there. */
static bool unwrap(Flattener *f, const Term **condition, const char *word)
{
    const Term *call = *condition;
    if (call->kind != TERM_CALL || call->operands.count != 1 || strcmp(call->text, word) != 0 ||
        symbol_find(f, &f->functions, word))
        return false;
    *condition = call->operands.at[0];
    return true;
}

static void plan_branch(Flattener *f, Plan *plan, Scope scope)
{
    const Term *condition = plan->item->value;
    plan->begins_stage = scope.context == CONTEXT_CONDITION && unwrap(f, &condition, "later");
    plan->reads_fresh = scope.context == CONTEXT_CONDITION && unwrap(f, &condition, "fresh");
    if (plan->item->value && scope.context == CONTEXT_EQUATION)
        plan->value = resolve_constant(f, plan->item->value, scope, "the condition of an 'if' between equations");
    else if (plan->item->value)
        plan->value = resolve(f, condition, scope);
    if (scope.context == CONTEXT_CONDITION)
        scope.context = CONTEXT_BODY;
    else
        scope.is_conditional = true;
    plan_body(f, plan, scope);
}

static void check_place(Flattener *f, const Item *item, Scope scope)
{
    if (item->kind < ITEM_EQUATION && scope.level && !(item->kind == ITEM_OUTPUT && f->program->is_modelica))
        flatten_fail(f, item->position, "%s cannot be inside a loop%s",
                     item->kind <= ITEM_FUNCTION ? "a declaration" : "this statement",
                     item->kind <= ITEM_LET ? "; declare an array before it, as in let y[k in 1:N] = 2*x[k]" : "");
    const bool in_event = scope.context == CONTEXT_BODY;
    if (item->kind < ITEM_OUTPUT || (in_event ? item->kind < ITEM_FOR : item->kind >= ITEM_ASSIGN))
        flatten_fail(f, item->position, "this statement cannot stand %s a 'when'",
                     in_event ? "inside" : "here, outside");
}

Plan plan_statement(Flattener *f, const Item *item, Scope scope)
{
    if (++f->depth > LIMIT_NESTING)
        flatten_fail(f, item->position, "this is nested too deeply: the limit is %d", LIMIT_NESTING);
    check_place(f, item, scope);
    Plan plan = {.item = item, .in_event = scope.context == CONTEXT_BODY, .weight = 1};
    switch (item->kind) {
    case ITEM_OUTPUT:
        plan_target(f, &plan, scope, "output");
        break;
    case ITEM_EQUATION:
    case ITEM_INITIAL:
        plan_equation(f, &plan, scope);
        break;
    case ITEM_QUANTUM:
        plan_quantum(f, &plan, scope);
        break;
    case ITEM_WHEN:
        scope.context = CONTEXT_CONDITION;
        plan_body(f, &plan, scope);
        break;
    case ITEM_FOR:
        plan.loop = resolve_range(f, item->value, &scope);
        plan_body(f, &plan, scope);
        break;
    case ITEM_BRANCH:
        plan_branch(f, &plan, scope);
        break;
    case ITEM_ASSERT:
        plan.value = resolve(f, item->value, scope);
        plan.message = f->model->messages.count;
        PUSH(f->model->arena, f->model->messages, arena_format(f->model->arena, "%s", item->name));
        break;
    case ITEM_ASSIGN:
        plan_assignment(f, &plan, scope);
        break;
    default:
        plan_body(f, &plan, scope);
    }
    plan.weight += (plan.target ? plan.target->weight : 0) + (plan.value ? plan.value->weight : 0);
    f->depth--;
    return plan;
}
