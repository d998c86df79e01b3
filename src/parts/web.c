#include "parts/web.h"

typedef struct {
    Web *web;
    Indices reads, readers; /* in pairs */
    int32_t item;
} Weaver;

static void add_read(Weaver *weaver, int32_t read)
{
    if (read == weaver->item)
        return;
    PUSH(weaver->web->arena, weaver->reads, read);
    PUSH(weaver->web->arena, weaver->readers, weaver->item);
}

static void add_list(Weaver *weaver, const int32_t *reads, int32_t count)
{
    for (int32_t k = 0; k < count; k++)
        add_read(weaver, reads[k]);
}

static void add_expr(Weaver *weaver, Expr expr)
{
    const Model *model = weaver->web->system->model;
    add_list(weaver, expr_row(model, expr), expr_shape(model, expr)->variable_slots);
}

static unsigned add_definition(Weaver *weaver, const Definition *definition)
{
    const int32_t *lists = weaver->web->system->lists.at, *unknowns = lists + definition->unknowns.first;
    add_list(weaver, unknowns, weaver->item == unknowns[0] ? definition->unknowns.count : 1);
    if (weaver->item == unknowns[0])
        add_list(weaver, lists + definition->reads.first, definition->reads.count);
    return ITEM_DEFINED | (definition->live ? 0 : ITEM_SHOWN);
}

static unsigned add_variable(Weaver *weaver, Role role)
{
    const System *system = weaver->web->system;
    switch (role.kind) {
    case ROLE_STATE:
        add_expr(weaver, system->states.at[role.index].rate);
        return ITEM_STATE;
    case ROLE_DELAY:
        add_expr(weaver, system->delays.at[role.index].value);
        if (system->delays.at[role.index].varies)
            add_expr(weaver, system->delays.at[role.index].length);
        return ITEM_DELAY;
    case ROLE_DEFINED:
        return add_definition(weaver, &system->definitions.at[role.index]);
    case ROLE_DISCRETE:
        break;
    default:
        return role.kind == ROLE_UNUSED ? ITEM_IDLE : ITEM_CLOCK;
    }
    if (role.index == NONE)
        return ITEM_DISCRETE;
    const Switch *relation = &system->switches.at[role.index];
    add_list(weaver, relation->variables, weaver->item == relation->variable ? switch_variable_count(relation) : 1);
    if (weaver->item == relation->variable)
        add_expr(weaver, relation->g);
    return ITEM_SWITCH;
}

static unsigned add_branch(Weaver *weaver, const Branch *branch)
{
    const Model *model = weaver->web->system->model;
    bool draws = false;
    add_expr(weaver, branch->condition);
    if (branch->is_elsewhen)
        add_read(weaver, weaver->item - 1);
    for (int32_t k = 0; k < branch->body.count; k++) {
        const Statement *statement = &model->statements.at[branch->body.first + k];
        if (statement_has_value(statement)) {
            add_expr(weaver, statement->value);
            draws |= shape_draws(expr_shape(model, statement->value));
        }
        if (statement->kind == STATEMENT_ASSIGN) {
            add_read(weaver, statement->target);
            weaver->web->flags[statement->target] |= ITEM_ASSIGNED;
        }
    }
    return ITEM_TRIGGER | (draws ? ITEM_DRAWS : 0);
}

static unsigned add_item(Weaver *weaver)
{
    const System *system = weaver->web->system;
    const int32_t branch = weaver->item - weaver->web->variables;
    if (branch < 0)
        return add_variable(weaver, system->roles[weaver->item]);
    if (branch < system->branches.count)
        return add_branch(weaver, &system->branches.at[branch]);
    add_expr(weaver, system->assertions.at[branch - system->branches.count].condition);
    return ITEM_TRIGGER;
}

Links links_from_pairs(Arena *arena, int32_t count, Indices firsts, Indices seconds)
{
    const Links links = {NEW(arena, int32_t, count + 1), NEW(arena, int32_t, firsts.count + 1)};
    for (int32_t k = 0; k < seconds.count; k++)
        links.starts[seconds.at[k]]++;
    for (int32_t k = 0; k < count; k++)
        links.starts[k + 1] += links.starts[k];
    for (int32_t k = seconds.count - 1; k >= 0; k--)
        links.at[--links.starts[seconds.at[k]]] = firsts.at[k];
    return links;
}

void web_spread(const Web *web, Links links, bool *marks, unsigned through)
{
    Indices stack = {0};
    for (int32_t first = 0; first < web->count; first++) {
        if (marks[first])
            PUSH(web->arena, stack, first);
        while (stack.count) {
            const int32_t item = stack.at[--stack.count];
            for (int32_t k = links.starts[item]; k < links.starts[item + 1]; k++) {
                if (marks[links.at[k]] || !(web->flags[links.at[k]] & through))
                    continue;
                marks[links.at[k]] = true;
                if (links.at[k] < first)
                    PUSH(web->arena, stack, links.at[k]);
            }
        }
    }
}

/* Gives a flag to the items that have one of the first, and to those that it spreads to. */
static void derive(const Web *web, ItemFlag flag, unsigned from, Links links, unsigned through)
{
    bool *marks = NEW(web->arena, bool, web->count);
    for (int32_t item = 0; item < web->count; item++)
        marks[item] = web->flags[item] & from;
    web_spread(web, links, marks, through);
    for (int32_t item = 0; item < web->count; item++)
        web->flags[item] |= (uint16_t)(marks[item] ? flag : 0);
}

Web web_new(Arena *arena, const System *system)
{
    const int32_t variables = system->model->variables.count;
    Web web = {arena, system, variables, .count = variables + system->branches.count + system->assertions.count};
    web.flags = NEW(arena, uint16_t, web.count);
    Weaver weaver = {.web = &web};
    for (; weaver.item < web.count; weaver.item++) {
        const unsigned flags = add_item(&weaver);
        web.flags[weaver.item] |= (uint16_t)flags;
    }
    web.reads = links_from_pairs(arena, web.count, weaver.reads, weaver.readers);
    web.readers = links_from_pairs(arena, web.count, weaver.readers, weaver.reads);
    VECTOR_FREE(weaver.reads);
    VECTOR_FREE(weaver.readers);
    derive(&web, ITEM_BOUND, ITEM_STATE | ITEM_DELAY | ITEM_ASSIGNED | ITEM_TRIGGER, web.readers,
           ITEM_DEFINED | ITEM_SWITCH);
    derive(&web, ITEM_DECIDES, ITEM_SWITCH | ITEM_TRIGGER, web.reads, ITEM_DEFINED);
    for (int32_t item = 0; item < variables; item++)
        web.flags[item] &= (uint16_t) ~(web.flags[item] & ITEM_DECIDES ? ITEM_SHOWN : 0);
    return web;
}

int32_t web_weight(const Web *web, int32_t item)
{
    if (web->flags[item] & (ITEM_IDLE | ITEM_CLOCK | ITEM_SHOWN))
        return 0;
    const Definition *definition =
        web->flags[item] & ITEM_DEFINED ? &web->system->definitions.at[web->system->roles[item].index] : NULL;
    return definition && definition->kind == DEFINITION_SUM ? definition->exprs.count : 1;
}

int64_t system_weight(const System *system)
{
    return (int64_t)model_size(system->model) + system->branches.count + system->assertions.count;
}
