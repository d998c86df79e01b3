/* Start values from --set. One takes effect if the model leaves any way for it, and otherwise there is a warning. */
#include "analysis/analysis.h"

/* The state that is this derivative of a variable, or NONE. */
static int32_t state_of_order(const Analysis *analysis, int32_t variable, int32_t order)
{
    for (; order > 0 && variable != NONE; order--)
        variable = analysis->derivatives.at[variable];
    return variable != NONE && is_state(analysis, variable) ? variable : NONE;
}

static bool apply(Analysis *analysis, const Preset *preset)
{
    bool is_applied = false;
    for (int32_t k = 0; k < preset->variables.count; k++) {
        const int32_t named = preset->variables.first + k;
        const int32_t variable = preset->order ? state_of_order(analysis, named, preset->order) : named;
        if (variable == NONE)
            continue;
        if (preset->order)
            model_give_start(analysis->model, variable, preset->value);
        analysis->marks.at[variable] |= MARK_SET;
        is_applied = true;
    }
    return is_applied ||
           report_error(analysis->report, NOWHERE,
                        "cannot set '%s': it has a start value only if an equation holds the next higher derivative",
                        preset->name);
}

/* Arrays go first, so that an element beats its array in either order. */
bool presets_apply(Analysis *analysis)
{
    const Model *model = analysis->model;
    for (int elements = 0; elements <= 1; elements++)
        for (int32_t k = 0; k < model->presets.count; k++)
            if ((model->presets.at[k].variables.count == 1) == elements && !apply(analysis, &model->presets.at[k]))
                return false;
    return true;
}

static bool is_set_in_vain(const Analysis *analysis, int32_t variable)
{
    return is_marked(analysis, variable, MARK_SET) && is_marked(analysis, variable, MARK_OVERRULED);
}

/* The variable that is set in vain and is one whole side of an equation, or NONE. */
static int32_t victim_of(const Analysis *analysis, Expr residual)
{
    const Shape *shape = expr_shape(analysis->model, residual);
    const Node root = shape->nodes[shape->node_count - 1];
    const bool has_a = root.op == OP_SUB || root.op == OP_NEG;
    const Node sides[] = {has_a ? shape->nodes[root.a] : root, root.op == OP_SUB ? shape->nodes[root.b] : root};
    for (int k = 0; k < 2; k++)
        if (sides[k].op == OP_VARIABLE && is_set_in_vain(analysis, expr_row(analysis->model, residual)[sides[k].a]))
            return expr_row(analysis->model, residual)[sides[k].a];
    return NONE;
}

bool presets_displace(Analysis *analysis)
{
    bool has_victim = false;
    for (int32_t variable = 0; analysis->initial.count && variable < analysis->marks.count; variable++)
        has_victim |= is_set_in_vain(analysis, variable);
    int32_t kept = 0;
    for (int32_t k = 0; k < analysis->initial.count; k++) {
        const int32_t victim = victim_of(analysis, analysis->initial.at[k].residual);
        if (victim == NONE)
            analysis->initial.at[kept++] = analysis->initial.at[k];
        else
            analysis->marks.at[victim] &= ~MARK_OVERRULED;
    }
    analysis->initial.count = kept;
    return has_victim;
}

/* Marks the unknowns among whose values a first guess may choose: those of a loop that is not linear, and those that
 * follow from a switch. */
static void mark_sought(const System *system, Arena *arena, bool *is_sought)
{
    bool *is_switched = NEW(arena, bool, system->definitions.count);
    for (int32_t index = 0; index < system->definitions.count; index++) {
        const Definition *definition = &system->definitions.at[index];
        for (int32_t k = 0; k < definition->reads.count; k++) {
            const Role role = system->roles[system->lists.at[definition->reads.first + k]];
            is_switched[index] |=
                role.kind == ROLE_DEFINED ? is_switched[role.index] : role.kind == ROLE_DISCRETE && role.index != NONE;
        }
        const bool is_block = definition->kind == DEFINITION_BLOCK;
        const Span unknowns = is_block ? definition->members : definition->unknowns;
        for (int32_t k = 0; k < unknowns.count; k++)
            is_sought[system->lists.at[unknowns.first + k]] |= is_switched[index] || (is_block && !definition->linear);
    }
}

/* One that no longer has a start value has handed it on, as a voltage does to the charge in a bond graph. */
static bool is_computed(const Analysis *analysis, int32_t variable)
{
    const Variable *given = &analysis->model->variables.at[variable];
    return is_algebraic(analysis, variable) && !is_marked(analysis, variable, MARK_KEPT) &&
           !is_marked(analysis, variable, MARK_DIFFERENTIATED) && given->has_start && !given->fixed;
}

/* In an array, it is enough that some elements take the value. */
static void check_unknowns(const Analysis *analysis, const Preset *preset, const bool *is_sought)
{
    const Span span = preset->variables;
    for (int32_t variable = span.first; variable < span.first + span.count; variable++)
        if (!is_computed(analysis, variable) || is_sought[variable])
            return;
    report_warning(analysis->report, model_declaration(analysis->model, span.first)->position,
                   "setting '%s' has no effect, since an equation determines it; --show structure lists the states",
                   preset->name);
}

static void check_states(const Analysis *analysis, const bool *is_sought)
{
    const Model *model = analysis->model;
    int32_t declaration = NONE; /* of the last that was spoken of */
    for (int32_t variable = 0; variable < model->variables.count; variable++) {
        const Variable *given = &model->variables.at[variable];
        if (!is_set_in_vain(analysis, variable) || given->fixed || given->declaration == declaration)
            continue;
        declaration = given->declaration;
        const Position position = model_declaration(model, variable)->position;
        if (is_sought[variable])
            report_note(analysis->report, position,
                        "the value set for '%s' is only a first guess, since the initial equations determine it",
                        variable_name(analysis, variable));
        else
            report_warning(analysis->report, position,
                           "setting '%s' has no effect, since the initial equations determine it",
                           variable_name(analysis, variable));
    }
}

static bool is_at_start(const Analysis *analysis, const Branch *branch)
{
    const Model *model = analysis->model;
    const Reads reads = expr_reads(model, branch->condition);
    const Role role = analysis->system->roles[reads.count ? reads.at[0] : TIME_VARIABLE];
    return expr_shape(model, branch->condition)->node_count == 1 && role.kind == ROLE_SOURCE &&
           model->sources.at[role.index].kind == SOURCE_INITIAL;
}

/* The assignments of `when initial()` that come before any test, and before anything has read the old value. */
static void check_first_event(const Analysis *analysis, Span body, bool *is_read)
{
    const Model *model = analysis->model;
    for (int32_t k = 0; k < body.count && model->statements.at[body.first + k].kind == STATEMENT_ASSIGN; k++) {
        const Statement *statement = &model->statements.at[body.first + k];
        const Reads reads = expr_reads(model, statement->value);
        for (int32_t slot = 0; slot < reads.count; slot++)
            is_read[reads.at[slot]] = true;
        if (is_marked(analysis, statement->target, MARK_SET) && !is_read[statement->target])
            report_warning(analysis->report, statement->position, "this replaces the value set for '%s' at the start",
                           variable_name(analysis, statement->target));
    }
}

void presets_check(const Analysis *analysis)
{
    const Model *model = analysis->model;
    const System *system = analysis->system;
    if (!model->presets.count)
        return;
    bool *is_sought = NEW(analysis->arena, bool, model->variables.count);
    if (system->initial)
        mark_sought(system->initial, analysis->arena, is_sought);
    check_states(analysis, is_sought);
    mark_sought(system, analysis->arena, is_sought);
    for (int32_t k = 0; k < model->presets.count; k++)
        if (!model->presets.at[k].order)
            check_unknowns(analysis, &model->presets.at[k], is_sought);
    bool *is_read = NEW(analysis->arena, bool, model->variables.count);
    for (int32_t k = 0; k < system->branches.count; k++)
        if (is_at_start(analysis, &system->branches.at[k]))
            check_first_event(analysis, system->branches.at[k].body, is_read);
}
