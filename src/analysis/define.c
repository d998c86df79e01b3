/* Turns matched equations into definitions: a formula where one can be solved for its unknown, else a block. */
#include "analysis/analysis.h"
#include "base/map.h"

static Span list_of(System *system, Arena *arena, const int32_t *variables, int32_t count)
{
    const Span span = {system->lists.count, count};
    for (int32_t k = 0; k < count; k++)
        PUSH(arena, system->lists, variables[k]);
    return span;
}

void define_as(System *system, Arena *arena, int32_t unknown, Expr value, Position position)
{
    const bool is_input = model_declaration(system->model, unknown)->kind == VARIABLE_INPUT;
    const Definition definition = {.kind = is_input ? DEFINITION_INPUT : DEFINITION_FORMULA,
                                   .unknowns = list_of(system, arena, &unknown, 1),
                                   .exprs = {system->exprs.count, 1},
                                   .position = position};
    PUSH(arena, system->exprs, value);
    PUSH(arena, system->definitions, definition);
}

/* Returns what algebra_solve does. */
static int32_t define_formula(Analysis *analysis, System *system, Equation equation, int32_t unknown)
{
    Model *model = analysis->model;
    builder_reset(analysis->algebra->builder);
    const int32_t value =
        algebra_solve(analysis->algebra, equation.residual, NULL, expr_node_of(model, equation.residual, unknown));
    if (value >= 0)
        define_as(system, model->arena, unknown, builder_finish(analysis->algebra->builder, value), equation.position);
    return value;
}

/* For each slot, what the steps so far have made of its variable. */
static const int32_t *stepped_slots(Analysis *analysis, const Map *steps, Expr expr)
{
    const Reads reads = expr_reads(analysis->model, expr);
    int32_t *replacements = slots_for(analysis, expr);
    for (int32_t k = 0; k < reads.count; k++)
        replacements[k] = map_find(steps, &reads.at[k], sizeof(int32_t));
    return replacements;
}

static void define_block(Analysis *analysis, System *system, const Equations *equations, Component component)
{
    Model *model = analysis->model;
    Algebra *algebra = analysis->algebra;
    Arena *arena = arena_child(analysis->arena);
    const Tearing tearing = tear(analysis, arena, equations, component);
    Map steps = {0};
    builder_reset(algebra->builder);
    for (int32_t k = 0; k < tearing.unknowns.count; k++) {
        const Expr residual = equations->at[tearing.equations.at[k]].residual;
        const int32_t value = algebra_solve(algebra, residual, stepped_slots(analysis, &steps, residual),
                                            expr_node_of(model, residual, tearing.unknowns.at[k]));
        *map_slot(&steps, arena, &tearing.unknowns.at[k], sizeof(int32_t)) = value;
    }
    Definition block = {.kind = DEFINITION_BLOCK,
                        .live = true,
                        .exprs = {system->exprs.count, tearing.residuals.count},
                        .position = equations->at[tearing.residuals.at[0]].position};
    block.unknowns = list_of(system, model->arena, tearing.tears.at, tearing.tears.count);
    block.members = list_of(system, model->arena, component.unknowns, component.size);
    for (int32_t k = 0; k < tearing.residuals.count; k++) {
        const Expr residual = equations->at[tearing.residuals.at[k]].residual;
        const int32_t torn = algebra_import(algebra, residual, stepped_slots(analysis, &steps, residual));
        PUSH(model->arena, system->exprs, builder_finish(algebra->builder, torn));
    }
    PUSH(model->arena, system->definitions, block);
    for (int32_t k = 0; k < tearing.unknowns.count; k++)
        define_formula(analysis, system, equations->at[tearing.equations.at[k]], tearing.unknowns.at[k]);
    arena_free(arena);
}

bool define_component(Analysis *analysis, System *system, const Equations *equations, Component component)
{
    const Equation first = equations->at[component.equations[0]];
    const int32_t value =
        component.size > 1 ? NOT_LINEAR : define_formula(analysis, system, first, component.unknowns[0]);
    if (value == NOT_LINEAR)
        define_block(analysis, system, equations, component);
    return value != NOT_THERE ||
           report_error(analysis->report, first.position,
                        "the model is singular: only this equation could determine '%s', which cancels out of it",
                        variable_name(analysis, component.unknowns[0]));
}

Form block_form(const System *system, const Definition *block, Arena *arena)
{
    const Model *model = system->model;
    const int32_t index = (int32_t)(block - system->definitions.at);
    Arena *scratch = arena_child(arena);
    Indices slots = {0}, nodes = {0};
    Form highest = FORM_FIXED;
    for (int32_t k = 0; k < block->exprs.count; k++) {
        const Expr expr = system->exprs.at[block->exprs.first + k];
        const Reads reads = expr_reads(model, expr);
        indices_resize(scratch, &slots, reads.count);
        indices_resize(scratch, &nodes, expr_shape(model, expr)->node_count);
        for (int32_t slot = 0; slot < reads.count; slot++) {
            const Role role = system->roles[reads.at[slot]];
            slots.at[slot] = role.kind == ROLE_DEFINED && role.index == index ? FORM_FIXED_LINEAR
                             : role.kind == ROLE_DISCRETE                     ? FORM_FIXED
                                                                              : FORM_KNOWN;
        }
        const Form form = shape_form(expr_shape(model, expr), slots.at, nodes.at);
        highest = form > highest ? form : highest;
    }
    arena_free(scratch);
    return highest;
}

void define_reads(Analysis *analysis, System *system)
{
    Model *model = analysis->model;
    Arena *arena = arena_child(analysis->arena);
    int32_t *seen = NEW(arena, int32_t, model->variables.count); /* by the definition of this index, plus 1 */
    for (int32_t index = 0; index < system->definitions.count; index++) {
        Definition *definition = &system->definitions.at[index];
        for (int32_t k = 0; k < definition->unknowns.count; k++)
            seen[system->lists.at[definition->unknowns.first + k]] = index + 1;
        definition->reads.first = system->lists.count;
        for (int32_t k = 0; k < definition->exprs.count; k++) {
            const Reads reads = expr_reads(model, system->exprs.at[definition->exprs.first + k]);
            for (int32_t slot = 0; slot < reads.count; slot++) {
                if (seen[reads.at[slot]] != index + 1)
                    PUSH(model->arena, system->lists, reads.at[slot]);
                seen[reads.at[slot]] = index + 1;
            }
        }
        definition->reads.count = system->lists.count - definition->reads.first;
        definition->linear =
            definition->kind == DEFINITION_BLOCK && block_form(system, definition, arena) <= FORM_FIXED_LINEAR;
    }
    arena_free(arena);
}

void define_roles(Analysis *analysis, System *system)
{
    const Model *model = analysis->model;
    Role *roles = system->roles = NEW(model->arena, Role, model->variables.count);
    for (int32_t variable = 0; variable < model->variables.count; variable++)
        if (model_declaration(model, variable)->kind == VARIABLE_DISCRETE)
            roles[variable] = (Role){ROLE_DISCRETE, NONE};
    roles[TIME_VARIABLE] = (Role){ROLE_TIME, NONE};
    for (int32_t k = 0; k < system->switches.count; k++)
        for (int m = 0; m < switch_variable_count(&system->switches.at[k]); m++)
            roles[system->switches.at[k].variables[m]].index = k;
    for (int32_t k = 0; k < model->sources.count; k++)
        roles[model->sources.at[k].variable] = (Role){ROLE_SOURCE, k};
    for (int32_t k = 0; k < system->delays.count; k++)
        roles[system->delays.at[k].variable] = (Role){ROLE_DELAY, k};
    for (int32_t k = 0; k < system->states.count; k++)
        roles[system->states.at[k].variable] = (Role){ROLE_STATE, k};
    for (int32_t k = 0; k < system->definitions.count; k++)
        for (int32_t m = 0; m < system->definitions.at[k].unknowns.count; m++)
            roles[system->lists.at[system->definitions.at[k].unknowns.first + m]] = (Role){ROLE_DEFINED, k};
}
