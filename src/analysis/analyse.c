/* The passes, in order. */
#include "analysis/graph.h"
#include "base/suggest.h"

#include <math.h>

enum { MOST_ROUNDS = 16 };

static bool mark_tears(Analysis *analysis, const AnalysisRequest *request)
{
    const Model *model = analysis->model;
    for (int32_t k = 0; k < request->tear_count; k++) {
        const Span variables = model_find(model, request->tears[k]);
        for (int32_t variable = variables.first; variable < variables.first + variables.count; variable++)
            analysis->marks.at[variable] |= MARK_TORN;
        if (variables.count > 0)
            continue;
        Suggestion suggestion = {.typed = request->tears[k]};
        for (int32_t m = 0; m < model->declarations.count; m++)
            suggestion_consider(&suggestion, model->declarations.at[m].name);
        return report_error(analysis->report, NOWHERE, "--tear: the model has no variable '%s'%s", request->tears[k],
                            suggestion_text(&suggestion, analysis->arena));
    }
    return true;
}

static int32_t most_differentiations(const Analysis *analysis, const Lineage *lineage)
{
    int32_t most = 0;
    for (int32_t k = analysis->model->inputs.count; k < lineage->lower.count; k++) {
        int32_t count = 0;
        for (int32_t at = lineage->higher.at[k]; lineage->lower.at[k] == NONE && at != NONE;
             at = lineage->higher.at[at])
            count++;
        most = count > most ? count : most;
    }
    return most;
}

/* A constraint that a singular mass matrix hid is differentiated here, but does not raise the index. */
static bool reduce_index(Analysis *analysis, bool was_hidden)
{
    rates_restore(analysis);
    if (!structure_check(analysis))
        return false;
    const Lineage lineage = pantelides(analysis);
    const int32_t added = most_differentiations(analysis, &lineage) - was_hidden;
    analysis->differentiations += added > 0 ? added : 0;
    return !analysis->failed && dummies_choose(analysis, &lineage);
}

/* Goes on until each unknown has an equation, and no loop hides a constraint. */
static bool define_unknowns(Analysis *analysis)
{
    int32_t suspect = NONE;
    for (int round = 0; round < MOST_ROUNDS; round++) {
        Graph graph = graph_new(analysis, &analysis->equations, UNKNOWNS_ALGEBRAIC);
        if (!graph_match(&graph)) {
            arena_free(graph.arena);
            if (!reduce_index(analysis, suspect != NONE))
                return false;
            continue;
        }
        const Components components = graph_components(&graph);
        bool combined = false, defined = true;
        for (int32_t k = 0; k < components.count; k++) {
            const Component component = component_at(&components, k);
            if (component.size > 1 && dependent_combine(analysis, component)) {
                combined = true;
                suspect = component.equations[0];
            }
        }
        for (int32_t k = 0; k < components.count; k++)
            combined |= component_at(&components, k).size > 1 && lower_limiters(analysis, component_at(&components, k));
        combined = combined || (round < MOST_ROUNDS / 2 && impulses_absorb(analysis, &graph));
        combined = combined || angles_release(analysis, &graph, &components);
        for (int32_t k = 0; !combined && defined && k < components.count; k++)
            defined = define_component(analysis, analysis->system, &analysis->equations, component_at(&components, k));
        arena_free(graph.arena);
        if (!combined)
            return defined;
    }
    return report_error(analysis->report, suspect == NONE ? NOWHERE : analysis->equations.at[suspect].position,
                        "the model is singular: its equations repeat or contradict each other");
}

/* Index reduction then makes another state give way. The choice of states decides what else jumps at a reset, so in a
 * model that has one, the variables that stateSelect prefers are candidates too. */
static void promote_assigned(Analysis *analysis)
{
    const Model *model = analysis->model;
    const int32_t count = model->resets_choose_states ? model->variables.count : 0;
    bool has_reset = false;
    for (int32_t variable = 0; variable < count; variable++) {
        if (is_marked(analysis, variable, MARK_ASSIGNED) && is_algebraic(analysis, variable))
            variable_derivative(analysis, variable);
        has_reset |= is_marked(analysis, variable, MARK_ASSIGNED) && is_state(analysis, variable);
    }
    for (int32_t variable = 0; has_reset && variable < count; variable++) {
        if (model->variables.at[variable].preference > 0 && is_algebraic(analysis, variable)) {
            variable_derivative(analysis, variable);
            analysis->marks.at[variable] |= MARK_DIFFERENTIATED;
        }
    }
}

static bool check_assignments(const Analysis *analysis)
{
    const Model *model = analysis->model;
    for (int32_t k = 0; k < model->statements.count; k++) {
        const Statement *statement = &model->statements.at[k];
        if (statement->kind == STATEMENT_ASSIGN && is_algebraic(analysis, statement->target))
            return report_error(analysis->report, statement->position,
                                "an event cannot set '%s', which %s; only states and discretes can be set",
                                variable_name(analysis, statement->target),
                                is_marked(analysis, statement->target, MARK_DIFFERENTIATED)
                                    ? "a constraint ties to other variables"
                                    : "an equation determines");
    }
    return true;
}

static bool check_tears(const Analysis *analysis)
{
    const System *system = analysis->system;
    for (int32_t variable = 0; variable < analysis->model->variables.count; variable++) {
        const Role role = system->roles[variable];
        if (is_marked(analysis, variable, MARK_TORN) &&
            (role.kind != ROLE_DEFINED || system->definitions.at[role.index].kind != DEFINITION_BLOCK))
            return report_error(analysis->report, model_declaration(analysis->model, variable)->position,
                                "--tear: '%s' is not in an algebraic loop; --show structure lists the loops",
                                variable_name(analysis, variable));
    }
    return true;
}

static bool run_passes(Analysis *analysis, const AnalysisRequest *request)
{
    System *system = analysis->system;
    histories_expand(analysis);
    variables_begin(analysis);
    rates_extract(analysis);
    lower_model(analysis);
    if (analysis->failed || !mark_tears(analysis, request) || !presets_apply(analysis))
        return false;
    promote_assigned(analysis);
    constants_propagate(analysis);
    if (!define_unknowns(analysis) || !check_assignments(analysis))
        return false;
    rates_complete(analysis);
    define_roles(analysis, system);
    if (!check_tears(analysis) || !initial_build(analysis))
        return false;
    inline_definitions(analysis);
    if (!columns_define(analysis))
        return false;
    define_reads(analysis, system);
    presets_check(analysis);
    system->index = analysis->differentiations ? analysis->differentiations + 1 : 0;
    for (int32_t k = 0; system->index == 0 && k < system->definitions.count; k++)
        system->index = system->definitions.at[k].kind == DEFINITION_BLOCK;
    return true;
}

const System *analyse(Model *model, Report *report, const AnalysisRequest *request)
{
    Analysis analysis = {model, report, NEW(model->arena, System, 1), .arena = arena_child(model->arena),
                         .start = isnan(model->options.start) ? figure_of(0)
                                                              : model_get(model, QUANTITY_OPTION, OPTION_INDEX(start))};
    analysis.algebra = algebra_new(model, analysis.arena);
    analysis.system->model = model;
    const bool sound = run_passes(&analysis, request);
    arena_free(analysis.arena);
    return sound ? analysis.system : NULL;
}

const System *system_replayed(const System *original, const Model *model, Arena *arena)
{
    System *system = NEW(arena, System, 1);
    *system = *original;
    system->model = model;
    VECTOR_UNSHARE(arena, system->delays);
    for (int32_t k = 0; k < original->delays.count; k++)
        system->delays.at[k].tau = model->delays.at[k].tau;
    system->initial = original->initial ? system_replayed(original->initial, model, arena) : NULL;
    return system;
}
