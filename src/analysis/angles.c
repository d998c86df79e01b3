/* Angles that only the rows read. The phase of a phasor that is 0, or that lies on the cut, is all rounding, so its
 * switches would move without end, and each look at them would solve the loops behind it. Such an angle, and whatever
 * is made of it, is simply computed for each row. */
#include "analysis/graph.h"

typedef struct {
    Analysis *analysis;
    Arena *arena;
    /* By variable. A switch is known by its first. */
    int32_t *name, *readers;
    int32_t *equation_of, *switch_of; /* plus 1, if it could be left to the rows */
    bool *is_angular, *is_replaced;
    Expr *replacements;
    Indices idle; /* each before those that it reads */
} Angles;

static void count_reads(const Angles *angles, Expr expr, int32_t own)
{
    const Reads reads = expr_reads(angles->analysis->model, expr);
    for (int32_t k = 0; k < reads.count; k++)
        angles->readers[angles->name[reads.at[k]]] += reads.at[k] != own;
}

static void count_other_readers(const Angles *angles)
{
    const Analysis *analysis = angles->analysis;
    const System *system = analysis->system;
    const Model *model = analysis->model;
    for (int32_t k = 0; k < system->states.count; k++)
        count_reads(angles, system->states.at[k].rate, NONE);
    for (int32_t k = 0; k < system->branches.count; k++)
        count_reads(angles, system->branches.at[k].condition, NONE);
    for (int32_t k = 0; k < system->assertions.count; k++)
        count_reads(angles, system->assertions.at[k].condition, NONE);
    for (int32_t k = 0; k < system->delays.count; k++) {
        count_reads(angles, system->delays.at[k].value, NONE);
        if (system->delays.at[k].varies)
            count_reads(angles, system->delays.at[k].length, NONE);
    }
    for (int32_t k = 0; k < analysis->initial.count; k++)
        count_reads(angles, analysis->initial.at[k].residual, NONE);
    for (int32_t k = 0; k < model->statements.count; k++)
        if (statement_has_value(&model->statements.at[k]))
            count_reads(angles, model->statements.at[k].value, NONE);
}

static void count_readers(const Angles *angles, const Components *components)
{
    const Analysis *analysis = angles->analysis;
    const System *system = analysis->system;
    for (int32_t variable = 0; variable < analysis->model->variables.count; variable++)
        angles->name[variable] = variable;
    for (int32_t k = 0; k < system->switches.count; k++) {
        const Switch *relation = &system->switches.at[k];
        for (int m = 0; m < switch_variable_count(relation); m++)
            angles->name[relation->variables[m]] = relation->variable;
        angles->switch_of[relation->variable] = relation->kind == SWITCH_TABLE ? 0 : k + 1;
    }
    for (int32_t k = 0; k < system->switches.count; k++)
        count_reads(angles, system->switches.at[k].g, NONE);
    for (int32_t k = 0; k < components->count; k++) {
        const Component component = component_at(components, k);
        const int32_t unknown = component.unknowns[0];
        for (int32_t m = 0; m < component.size; m++)
            count_reads(angles, analysis->equations.at[component.equations[m]].residual, component.unknowns[m]);
        if (component.size == 1 && analysis->integrals.at[unknown] == NONE)
            angles->equation_of[unknown] = component.equations[0] + 1;
    }
    count_other_readers(angles);
}

static Expr *expr_of(const Angles *angles, int32_t variable)
{
    return angles->equation_of[variable] ? &angles->analysis->equations.at[angles->equation_of[variable] - 1].residual
                                         : &angles->analysis->system->switches.at[angles->switch_of[variable] - 1].g;
}

static void note_if_idle(Angles *angles, int32_t variable)
{
    if (angles->readers[variable] == 0 && (angles->equation_of[variable] || angles->switch_of[variable]))
        PUSH(angles->arena, angles->idle, variable);
}

static bool has_angle(const Shape *shape)
{
    for (int32_t k = 0; k < shape->node_count; k++)
        if (shape->nodes[k].op == OP_ATAN2)
            return true;
    return false;
}

/* Peels off what nothing else reads, and marks the angles there with their own switches. */
static void find_idle(Angles *angles)
{
    const Model *model = angles->analysis->model;
    for (int32_t variable = 0; variable < model->variables.count; variable++)
        note_if_idle(angles, variable);
    for (int32_t next = 0; next < angles->idle.count; next++) {
        const int32_t variable = angles->idle.at[next];
        const Reads reads = expr_reads(model, *expr_of(angles, variable));
        const bool is_angle = has_angle(expr_shape(model, *expr_of(angles, variable)));
        angles->is_angular[variable] |= is_angle;
        for (int32_t k = 0; k < reads.count; k++) {
            const int32_t operand = angles->name[reads.at[k]];
            if (operand == variable)
                continue;
            angles->readers[operand]--;
            note_if_idle(angles, operand);
            angles->is_angular[operand] |= is_angle && angles->switch_of[operand] && angles->readers[operand] == 0;
        }
    }
}

static void replace_switch(const Angles *angles, const Switch *relation)
{
    static const Op PARTS[][3] = {[SWITCH_POSITIVE] = {OP_GT},
                                  [SWITCH_NONNEGATIVE] = {OP_GE},
                                  [SWITCH_SIGN] = {OP_SIGN, OP_GT, OP_GE},
                                  [SWITCH_FLOOR] = {OP_FLOOR}};
    Algebra *algebra = angles->analysis->algebra;
    for (int m = 0; m < switch_variable_count(relation); m++) {
        const Op op = PARTS[relation->kind][m];
        builder_reset(algebra->builder);
        const int32_t g = algebra_import(algebra, relation->g, NULL);
        const int32_t value = algebra_op(algebra, op, g, op == OP_GT || op == OP_GE ? algebra_zero(algebra) : NONE);
        angles->replacements[relation->variables[m]] = builder_finish(algebra->builder, value);
        angles->is_replaced[relation->variables[m]] = true;
    }
}

static void release(const Angles *angles, int32_t variable)
{
    Analysis *analysis = angles->analysis;
    Algebra *algebra = analysis->algebra;
    Expr *expr = expr_of(angles, variable);
    const Reads reads = expr_reads(analysis->model, *expr);
    int32_t *replacements = slots_for(analysis, *expr);
    bool has_changed = false;
    builder_reset(algebra->builder);
    for (int32_t k = 0; k < reads.count; k++) {
        angles->is_angular[variable] |= angles->is_angular[angles->name[reads.at[k]]];
        has_changed |= angles->is_replaced[reads.at[k]];
        if (angles->is_replaced[reads.at[k]])
            replacements[k] = algebra_import(algebra, angles->replacements[reads.at[k]], NULL);
    }
    if (has_changed)
        *expr = builder_finish(algebra->builder, algebra_import(algebra, *expr, replacements));
    if (angles->is_angular[variable] && angles->switch_of[variable])
        replace_switch(angles, &analysis->system->switches.at[angles->switch_of[variable] - 1]);
}

bool angles_release(Analysis *analysis, const Graph *graph, const Components *components)
{
    System *system = analysis->system;
    const int32_t count = analysis->model->variables.count, switches = system->switches.count;
    if (switches == 0 || components->count == graph->equation_count)
        return false;
    Arena *arena = graph->arena;
    Angles angles = {analysis,
                     arena,
                     NEW(arena, int32_t, count),
                     NEW(arena, int32_t, count),
                     NEW(arena, int32_t, count),
                     NEW(arena, int32_t, count),
                     NEW(arena, bool, count),
                     NEW(arena, bool, count),
                     .replacements = NEW(arena, Expr, count)};
    count_readers(&angles, components);
    find_idle(&angles);
    for (int32_t k = angles.idle.count - 1; k >= 0; k--)
        release(&angles, angles.idle.at[k]);
    system->switches.count = 0;
    for (int32_t k = 0; k < switches; k++)
        if (!angles.is_replaced[system->switches.at[k].variable])
            system->switches.at[system->switches.count++] = system->switches.at[k];
    return system->switches.count < switches;
}
