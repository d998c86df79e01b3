/* Carries out plans: each pass adds its equations, events, quanta and outputs to the model. */
#include "flatten/expand.h"
#include "flatten/plan.h"

#include <math.h>

static void carry_out(Flattener *f, const Plan *plan);

static void carry_out_body(Flattener *f, const Plan *plan)
{
    for (int32_t i = 0; i < plan->count; i++)
        carry_out(f, &plan->body[i]);
}

static void add_equation(Flattener *f, const Plan *plan)
{
    Model *model = f->model;
    builder_reset(f->builder);
    const int32_t left = value_handle(f, expand(f, plan->target), plan->target->position);
    const int32_t right = value_handle(f, expand(f, plan->value), plan->value->position);
    const Equation equation = equation_of(f, left, right, plan->item->position);
    if (plan->item->kind == ITEM_INITIAL)
        PUSH(model->arena, model->initial_equations, equation);
    else
        PUSH(model->arena, model->equations, equation);
}

static void repeat(Flattener *f, const Plan *plan, void (*once)(Flattener *f, const Plan *plan))
{
    const Passes passes = loop_begin(f, plan->loop, plan->loop->level - 1, plan->weight, true);
    for (int32_t pass = 0; pass < passes.count; pass++) {
        loop_enter(f, plan->loop, &passes, pass);
        once(f, plan);
    }
}

static int32_t target_variable(Flattener *f, const Plan *plan)
{
    return plan->target->symbol->first + expand_offset(f, plan->target);
}

static void add_outputs(Flattener *f, const Plan *plan)
{
    Model *model = f->model;
    f->has_outputs = true;
    if (plan->whole) {
        for (int32_t i = 0; i < plan->whole->count; i++)
            PUSH(model->arena, model->outputs, plan->whole->first + i);
    } else if (plan->target->kind != CODE_TIME) {
        const int32_t variable = target_variable(f, plan);
        PUSH(model->arena, model->outputs, variable);
    }
}

static void set_quantum(Flattener *f, const Plan *plan)
{
    const Figure quantum = expand_figure(f, plan->value);
    if (ledger_test(f->model->ledger, quantum, OP_LE, figure_of(0)))
        flatten_fail(f, plan->value->position, "a quantum must be above 0, but this is %.15g", quantum.value);
    if (plan->whole)
        plan->whole->quantum = quantum;
    else
        model_set(f->model, QUANTITY_QUANTUM, target_variable(f, plan), quantum);
}

static int32_t add_statement(Flattener *f, StatementKind kind, int32_t target, int32_t value, Position position)
{
    const Expr expr = builder_finish(f->builder, value == NONE ? builder_number(f->builder, 0) : value);
    PUSH(f->model->arena, f->model->statements, (Statement){kind, target, expr, position});
    return f->model->statements.count - 1;
}

static int32_t fresh_handle(Flattener *f, Code *code)
{
    builder_reset(f->builder);
    return value_handle(f, expand(f, code), code->position);
}

static void add_assertion(Flattener *f, const Plan *plan)
{
    const int32_t condition = fresh_handle(f, plan->value);
    if (plan->in_event) {
        add_statement(f, STATEMENT_ASSERT, plan->message, condition, plan->item->position);
        return;
    }
    const Assertion assertion = {builder_finish(f->builder, condition), plan->message, plan->item->position};
    PUSH(f->model->arena, f->model->assertions, assertion);
}

static void add_when(Flattener *f, const Plan *plan)
{
    Model *model = f->model;
    int32_t stage = model->branches.count ? model->branches.at[model->branches.count - 1].stage : 0;
    bool begins_stage = false;
    for (int32_t i = 0; i < plan->count; i++)
        begins_stage |= plan->body[i].begins_stage;
    stage += begins_stage;
    for (int32_t i = 0; i < plan->count; i++) {
        const Plan *branch = &plan->body[i];
        const Expr condition = builder_finish(f->builder, fresh_handle(f, branch->value));
        const int32_t first = model->statements.count;
        carry_out_body(f, branch);
        PUSH(model->arena, model->branches,
             (Branch){condition,
                      {first, model->statements.count - first},
                      i > 0,
                      .position = branch->item->position,
                      .reads_fresh = branch->reads_fresh,
                      .stage = stage});
    }
}

/* Makes a jump land on the next statement to be added. Returns what its target held. */
static int32_t land(Flattener *f, int32_t jump)
{
    Statement *statement = &f->model->statements.at[jump];
    const int32_t held = statement->target;
    statement->target = f->model->statements.count - jump - 1;
    return held;
}

static void add_if(Flattener *f, const Plan *plan)
{
    const int32_t undecided = f->undecided;
    int32_t exits = NONE; /* the jumps to the end, linked through their targets */
    for (int32_t i = 0; i < plan->count; i++) {
        const Plan *branch = &plan->body[i];
        const Position position = branch->item->position;
        builder_reset(f->builder);
        const Value condition = branch->value ? expand(f, branch->value) : value_literal(1);
        if (condition.handle == NONE && isnan(condition.number.value))
            fail_not_finite(f, condition.number.value, position);
        if (condition.handle == NONE && condition.number.value == 0)
            continue;
        if (condition.handle == NONE) {
            carry_out_body(f, branch);
            break;
        }
        const int32_t test = add_statement(f, STATEMENT_UNLESS, 0, condition.handle, position);
        f->undecided++;
        carry_out_body(f, branch);
        if (i + 1 < plan->count)
            exits = add_statement(f, STATEMENT_SKIP, exits, NONE, position);
        land(f, test);
    }
    while (exits != NONE)
        exits = land(f, exits);
    f->undecided = undecided;
}

static void carry_out(Flattener *f, const Plan *plan)
{
    switch (plan->item->kind) {
    case ITEM_OUTPUT:
        add_outputs(f, plan);
        break;
    case ITEM_QUANTUM:
        set_quantum(f, plan);
        break;
    case ITEM_WHEN:
        add_when(f, plan);
        break;
    case ITEM_FOR:
        repeat(f, plan, carry_out_body);
        break;
    case ITEM_IF:
        add_if(f, plan);
        break;
    case ITEM_ASSERT:
        add_assertion(f, plan);
        break;
    case ITEM_ASSIGN:
        add_statement(f, STATEMENT_ASSIGN, target_variable(f, plan), fresh_handle(f, plan->value),
                      plan->item->position);
        break;
    case ITEM_TERMINATE:
        add_statement(f, STATEMENT_TERMINATE, 0, NONE, plan->item->position);
        break;
    default:
        if (plan->loop)
            repeat(f, plan, add_equation);
        else
            add_equation(f, plan);
    }
}

void flatten_statement(Flattener *f, const Item *item)
{
    const bool has_formula = item->kind == ITEM_INPUT || item->kind == ITEM_LET;
    if (item->kind < ITEM_OUTPUT && !has_formula)
        return;
    flatten_begin_statement(f);
    if (has_formula) {
        define_formula(f, symbol_find(f, &f->names, item->name));
        return;
    }
    const Plan plan = plan_statement(f, item, (Scope){.context = CONTEXT_EQUATION});
    carry_out(f, &plan);
}
