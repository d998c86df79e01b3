/* The system that is solved once, at the start. In it the states are unknown too. The initial equations are matched
 * first, then the fixed start values, then as many of the other start values as there is still room for. */
#include "analysis/echelon.h"
#include "analysis/graph.h"

enum { MOST_ELIMINATED = 3000 }; /* equations; in a larger model structure alone decides */

static bool is_needed(const Analysis *analysis)
{
    for (int32_t variable = 0; variable < analysis->model->variables.count; variable++) {
        if (is_marked(analysis, variable, MARK_KEPT) != is_state(analysis, variable) ||
            (analysis->model->variables.at[variable].fixed && is_algebraic(analysis, variable)))
            return true;
    }
    return analysis->initial.count > 0;
}

static bool try_equation(Analysis *analysis, Matcher *matcher, Equation equation)
{
    PUSH(analysis->arena, analysis->equations, equation);
    const bool matched = matcher_augment(matcher, analysis->equations.count - 1);
    analysis->equations.count -= !matched;
    return matched;
}

typedef enum { CLAIM_FIXED, CLAIM_SET, CLAIM_GIVEN, CLAIM_KEPT, CLAIM_STATE, CLAIM_NONE } Claim;

static Claim claim_of(const Analysis *analysis, int32_t variable)
{
    const Variable *given = &analysis->model->variables.at[variable];
    if (given->fixed && is_marked(analysis, variable, MARK_UNKNOWN))
        return CLAIM_FIXED;
    if (is_marked(analysis, variable, MARK_KEPT) && is_marked(analysis, variable, MARK_SET) && analysis->prefers_set)
        return CLAIM_SET;
    if (is_marked(analysis, variable, MARK_KEPT))
        return given->has_start ? CLAIM_GIVEN : CLAIM_KEPT;
    return is_state(analysis, variable) ? CLAIM_STATE : CLAIM_NONE;
}

static bool is_freed_sooner(const Analysis *analysis, Element element, Element best)
{
    const Claim claim = claim_of(analysis, element.column), other = claim_of(analysis, best.column);
    if (claim != other)
        return claim > other;
    return claim == CLAIM_NONE ? ledger_outweighs(analysis->model->ledger, element.value, best.value)
                               : element.column > best.column;
}

/* The variables that the equations would determine, if they were as linear as they are at the guesses. Structure alone
 * would free y in x*y = 4 with x = 0, or x in z - x = 3 with z = x + y. */
static const bool *find_freed(Analysis *analysis)
{
    const int32_t count = analysis->model->variables.count, own = analysis->equations.count;
    bool *freed = NEW(analysis->arena, bool, count);
    if (own + analysis->initial.count > MOST_ELIMINATED)
        return freed;
    Arena *arena = arena_child(analysis->arena);
    bool *unknown = NEW(arena, bool, count);
    for (int32_t variable = 0; variable < count; variable++)
        unknown[variable] = is_marked(analysis, variable, MARK_UNKNOWN);
    Sampler sampler = {analysis->algebra, arena, .guesses = start_guesses(analysis, arena)};
    Echelon echelon = echelon_new(arena, analysis->model->ledger, NULL, count);
    for (int32_t k = 0; k < own + analysis->initial.count; k++) {
        builder_reset(analysis->algebra->builder);
        sampler.values.count = 0;
        echelon_load(&echelon, &sampler, (k < own ? analysis->equations.at[k] : analysis->initial.at[k - own]).residual,
                     unknown);
        int32_t best = NONE;
        for (int32_t m = 0; m < echelon.row.count; m++)
            if (!element_within(echelon.ledger, echelon.row.at[m], 1e-9) && /* else it may be rounding */
                (best == NONE || is_freed_sooner(analysis, echelon.row.at[m], echelon.row.at[best])))
                best = m;
        if (best == NONE)
            continue;
        freed[echelon.row.at[best].column] = true;
        echelon_pivot(&echelon, best);
    }
    arena_free(arena);
    return freed;
}

static void add_start_values(Analysis *analysis, Matcher *matcher, Claim claim, const bool *freed, bool of_freed)
{
    Model *model = analysis->model;
    for (int32_t variable = 0; variable < model->variables.count; variable++) {
        if (claim_of(analysis, variable) != claim || (claim != CLAIM_FIXED && freed[variable]) != of_freed)
            continue;
        builder_reset(analysis->algebra->builder);
        const int32_t start = algebra_value(analysis->algebra, model_get(model, QUANTITY_START, variable));
        const Equation equation = equation_for(analysis, variable, start, model_declaration(model, variable)->position);
        if (try_equation(analysis, matcher, equation))
            continue;
        analysis->marks.at[variable] |= MARK_OVERRULED;
        if (claim == CLAIM_FIXED)
            PUSH(model->arena, analysis->system->guessed, variable);
    }
}

static void list_guessed(const Analysis *analysis, bool has_initial)
{
    Model *model = analysis->model;
    for (int32_t variable = 0; variable < model->variables.count; variable++) {
        const Variable *given = &model->variables.at[variable];
        if (is_marked(analysis, variable, MARK_DIFFERENTIATED) && !is_marked(analysis, variable, MARK_KEPT) &&
            given->has_start && !(given->fixed && has_initial))
            PUSH(model->arena, analysis->system->guessed, variable);
    }
}

static bool match(Analysis *analysis, Matcher *matcher)
{
    const bool *freed = find_freed(analysis);
    *matcher = matcher_new(analysis, &analysis->equations, UNKNOWNS_ALL);
    for (int32_t k = analysis->initial.count - 1; k >= 0; k--)
        if (!try_equation(analysis, matcher, analysis->initial.at[k]))
            return report_error(analysis->report, analysis->initial.at[k].position,
                                "this initial equation has no state left to free: the other equations already "
                                "determine all that it reads");
    for (int of_freed = 0; of_freed < 2; of_freed++)
        for (int claim = CLAIM_FIXED; claim < CLAIM_STATE; claim++)
            add_start_values(analysis, matcher, (Claim)claim, freed, of_freed);
    for (int of_freed = 0; of_freed < 2; of_freed++)
        add_start_values(analysis, matcher, CLAIM_STATE, freed, of_freed);
    return true;
}

/* If that leaves out a start value from --set, the model's own conditions give way in a second attempt. */
static bool match_with_presets(Analysis *analysis, Matcher *matcher)
{
    const int32_t equations = analysis->equations.count, guessed = analysis->system->guessed.count;
    if (!match(analysis, matcher))
        return false;
    if (!presets_displace(analysis))
        return true;
    analysis->equations.count = equations;
    analysis->system->guessed.count = guessed;
    analysis->prefers_set = true;
    for (int32_t variable = 0; variable < analysis->marks.count; variable++)
        analysis->marks.at[variable] &= ~MARK_OVERRULED;
    return match(analysis, matcher);
}

bool initial_build(Analysis *analysis)
{
    const bool needed = is_needed(analysis);
    list_guessed(analysis, needed);
    if (!needed)
        return true;
    Matcher matcher;
    if (!match_with_presets(analysis, &matcher))
        return false;

    System *initial = NEW(analysis->model->arena, System, 1);
    initial->model = analysis->model;
    initial->switches = analysis->system->switches;
    initial->delays = analysis->system->delays;
    Graph graph = graph_new(analysis, &analysis->equations, UNKNOWNS_ALL);
    graph.equation_of = NEW(graph.arena, int32_t, graph.column_count + 1);
    for (int32_t column = 0; column < graph.column_count; column++)
        graph.equation_of[column] = matcher.equation_of.at[graph.variable_of[column]];
    const Components components = graph_components(&graph);
    for (int32_t k = 0; k < components.count; k++)
        if (!define_component(analysis, initial, &analysis->equations, component_at(&components, k)))
            return false;
    define_roles(analysis, initial);
    define_reads(analysis, initial);
    analysis->system->initial = analysis->initial_system = initial;
    return true;
}
