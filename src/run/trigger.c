#include "run/trigger.h"

#include <math.h>

_Static_assert(sizeof(Trigger) == LINE_BYTES, "a trigger is one cache line");

static Trigger trigger_on(const Model *model, Expr condition)
{
    const Shape *shape = expr_shape(model, condition);
    const bool is_variable = shape->node_count == 1 && shape->nodes[0].op == OP_VARIABLE;
    return (Trigger){{.last = NAN}, condition, .variable = is_variable ? expr_row(model, condition)[0] : NONE};
}

static void study_statement(const System *system, const Statement *statement, Trigger *trigger)
{
    if (!statement_has_value(statement))
        return;
    const Shape *shape = expr_shape(system->model, statement->value);
    for (int32_t k = 0; k < shape->node_count; k++)
        trigger->reads_past |= shape->nodes[k].op == OP_PRE;
    for (int32_t k = 0; k < shape->variable_slots; k++) {
        const RoleKind role = system->roles[expr_row(system->model, statement->value)[k]].kind;
        trigger->reads_moving |= role != ROLE_DISCRETE && role != ROLE_TIME;
    }
    trigger->resets |= statement->kind == STATEMENT_ASSIGN && system->roles[statement->target].kind != ROLE_DISCRETE;
}

Trigger *triggers_new(Arena *arena, const System *system)
{
    Trigger *triggers = NEW(arena, Trigger, system->branches.count + system->assertions.count + 1);
    for (int32_t k = 0; k < system->branches.count; k++) {
        const Branch *branch = &system->branches.at[k];
        Trigger *trigger = &triggers[k];
        *trigger = trigger_on(system->model, branch->condition);
        trigger->when = branch->is_elsewhen ? triggers[k - 1].when : k;
        trigger->stage = branch->stage;
        trigger->body = branch->body;
        trigger->is_sequel = branch->is_sequel;
        trigger->reads_fresh = branch->reads_fresh;
        for (int32_t m = 0; m < branch->body.count; m++)
            study_statement(system, &system->model->statements.at[branch->body.first + m], trigger);
    }
    for (int32_t k = 0; k < system->assertions.count; k++)
        triggers[system->branches.count + k] = trigger_on(system->model, system->assertions.at[k].condition);
    return triggers;
}
