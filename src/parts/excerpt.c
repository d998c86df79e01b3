#include "parts/excerpt.h"

#include "base/map.h"

typedef struct {
    Arena *arena, *scratch;
    const System *whole;
    const Portion *portion;
    System *system;
    Model *model;
    Map shapes, constants; /* from the whole's numbers to the excerpt's */
} Copier;

static int32_t copy_variable(const Copier *copier, int32_t variable)
{
    return indices_find(copier->portion->items, variable);
}

static int32_t copy_constant(Copier *copier, int32_t constant)
{
    int32_t *own = map_slot(&copier->constants, copier->scratch, &constant, sizeof constant);
    if (*own == NONE) {
        *own = copier->model->constants.count;
        PUSH(copier->arena, copier->model->constants, copier->whole->model->constants.at[constant]);
    }
    return *own;
}

static Expr copy_expr(Copier *copier, Expr expr)
{
    Model *model = copier->model;
    const Shape *shape = expr_shape(copier->whole->model, expr);
    const int32_t *row = expr_row(copier->whole->model, expr);
    int32_t *own = map_slot(&copier->shapes, copier->scratch, &expr.shape, sizeof expr.shape);
    if (*own == NONE) {
        *own = model->shapes.count;
        PUSH(copier->arena, model->shapes, *shape);
    }
    const Expr copy = {*own, model->operands.count};
    for (int32_t k = 0; k < shape_row_length(shape); k++)
        PUSH(copier->arena, model->operands,
             k < shape->variable_slots ? copy_variable(copier, row[k]) : copy_constant(copier, row[k]));
    return copy;
}

/* A block's members are only named in messages, and some may lie in other parts. */
static Span copy_list(const Copier *copier, Span list)
{
    Indices *lists = &copier->system->lists;
    const int32_t first = lists->count;
    for (int32_t k = 0; k < list.count; k++) {
        const int32_t variable = copy_variable(copier, copier->whole->lists.at[list.first + k]);
        if (variable != NONE)
            PUSH(copier->arena, *lists, variable);
    }
    return (Span){first, lists->count - first};
}

static void copy_definition(Copier *copier, Definition definition)
{
    System *system = copier->system;
    const Span exprs = definition.exprs;
    definition.unknowns = copy_list(copier, definition.unknowns);
    definition.reads = copy_list(copier, definition.reads);
    definition.members = copy_list(copier, definition.members);
    definition.exprs.first = system->exprs.count;
    for (int32_t k = 0; k < exprs.count; k++)
        PUSH(copier->arena, system->exprs, copy_expr(copier, copier->whole->exprs.at[exprs.first + k]));
    for (int32_t k = 0; k < definition.unknowns.count; k++)
        system->roles[system->lists.at[definition.unknowns.first + k]] =
            (Role){ROLE_DEFINED, system->definitions.count};
    PUSH(copier->arena, system->definitions, definition);
}

static void copy_switch(Copier *copier, Switch relation)
{
    System *system = copier->system;
    relation.g = copy_expr(copier, relation.g);
    for (int k = 0; k < switch_variable_count(&relation); k++) {
        relation.variables[k] = copy_variable(copier, relation.variables[k]);
        system->roles[relation.variables[k]] = (Role){ROLE_DISCRETE, system->switches.count};
    }
    PUSH(copier->arena, system->switches, relation);
}

/* Draws are logged by statement, so where there are any, each statement keeps its number. */
static void copy_branch(Copier *copier, Branch branch)
{
    Model *model = copier->model;
    while (copier->portion->draws && model->statements.count < copier->whole->model->statements.count)
        PUSH(copier->arena, model->statements, (Statement){.kind = STATEMENT_SKIP});
    const int32_t first = copier->portion->draws ? branch.body.first : model->statements.count;
    for (int32_t k = 0; k < branch.body.count; k++) {
        Statement statement = copier->whole->model->statements.at[branch.body.first + k];
        if (statement_has_value(&statement))
            statement.value = copy_expr(copier, statement.value);
        if (statement.kind == STATEMENT_ASSIGN)
            statement.target = copy_variable(copier, statement.target);
        if (copier->portion->draws)
            model->statements.at[first + k] = statement;
        else
            PUSH(copier->arena, model->statements, statement);
    }
    branch.body.first = first;
    branch.condition = copy_expr(copier, branch.condition);
    PUSH(copier->arena, copier->system->branches, branch);
}

static void copy_trigger(Copier *copier, int32_t index)
{
    const System *whole = copier->whole;
    if (index < whole->branches.count) {
        copy_branch(copier, whole->branches.at[index]);
        return;
    }
    Assertion assertion = whole->assertions.at[index - whole->branches.count];
    assertion.condition = copy_expr(copier, assertion.condition);
    PUSH(copier->arena, copier->system->assertions, assertion);
}

static Role add_source(const Copier *copier, Source source, int32_t variable)
{
    source.variable = variable;
    PUSH(copier->arena, copier->model->sources, source);
    return (Role){ROLE_SOURCE, copier->model->sources.count - 1};
}

/* The role of any variable but those of definitions and switches. */
static Role copy_role(Copier *copier, Role role, int32_t variable)
{
    System *system = copier->system;
    if (role.kind == ROLE_SOURCE)
        return add_source(copier, copier->whole->model->sources.at[role.index], variable);
    if (role.kind == ROLE_STATE) {
        const State *state = &copier->whole->states.at[role.index];
        PUSH(copier->arena, system->states, (State){variable, copy_expr(copier, state->rate), state->position});
        return (Role){ROLE_STATE, system->states.count - 1};
    }
    if (role.kind == ROLE_DELAY) {
        Delay delay = copier->whole->delays.at[role.index];
        delay.variable = variable;
        delay.value = copy_expr(copier, delay.value);
        if (delay.varies)
            delay.length = copy_expr(copier, delay.length);
        PUSH(copier->arena, system->delays, delay);
        return (Role){ROLE_DELAY, system->delays.count - 1};
    }
    return role;
}

/* Definitions and switches keep the order that they have in the whole. */
static void copy_items(Copier *copier, Inlet *inlets)
{
    const System *whole = copier->whole;
    const Portion *portion = copier->portion;
    Indices definitions = {0}, switches = {0};
    for (int32_t k = 0, inlet = 0; k < copier->model->variables.count; k++) {
        const int32_t original = portion->items.at[k];
        const Role role = whole->roles[original];
        copier->model->variables.at[k] = whole->model->variables.at[original];
        if (inlet < portion->inlets.count && portion->inlets.at[inlet] == original) {
            copier->system->roles[k] = add_source(copier, (Source){SOURCE_INLET, .inlet = &inlets[inlet++]}, k);
            continue;
        }
        copier->system->roles[k] = copy_role(copier, role, k);
        if (role.kind == ROLE_DEFINED && whole->lists.at[whole->definitions.at[role.index].unknowns.first] == original)
            PUSH(copier->scratch, definitions, role.index);
        if (system_is_position(whole, original))
            PUSH(copier->scratch, switches, role.index);
    }
    indices_sort(definitions.at, definitions.count);
    indices_sort(switches.at, switches.count);
    for (int32_t k = 0; k < definitions.count; k++)
        copy_definition(copier, whole->definitions.at[definitions.at[k]]);
    for (int32_t k = 0; k < switches.count; k++)
        copy_switch(copier, whole->switches.at[switches.at[k]]);
    for (int32_t k = copier->model->variables.count; k < portion->items.count; k++)
        copy_trigger(copier, portion->items.at[k] - whole->model->variables.count);
}

System *excerpt_new(Arena *arena, const System *whole, const Portion *portion, Inlet *inlets)
{
    const Model *original = whole->model;
    int32_t count = portion->items.count;
    while (portion->items.at[count - 1] >= original->variables.count)
        count--;
    Model *model = NEW(arena, Model, 1);
    *model = (Model){.arena = arena,
                     .declarations = original->declarations,
                     .variables = {NEW(arena, Variable, count), count, count},
                     .tables = original->tables,
                     .messages = original->messages,
                     .whole = original,
                     .originals = portion->items.at};
    /* Even an empty row has an address. */
    PUSH(arena, model->operands, TIME_VARIABLE);
    System *system = NEW(arena, System, 1);
    *system = (System){model, NEW(arena, Role, count), .index = whole->index, .last_stage = system_last_stage(whole)};
    Copier copier = {arena, arena_child(arena), whole, portion, system, .model = model};
    copy_items(&copier, inlets);
    for (int32_t k = 0; k < portion->outlets.count; k++)
        PUSH(arena, system->outlets, copy_variable(&copier, portion->outlets.at[k]));
    arena_free(copier.scratch);
    return system;
}
