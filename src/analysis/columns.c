/* Columns that are no variables of the model: parameters and derivatives. Each becomes a formula that only the rows
 * read. They are added when all else is decided, so that asking for one changes neither the states nor their rates. */
#include "analysis/analysis.h"

enum { LARGEST_LOOP = 16 }; /* unknowns; the formula for the derivative of each grows with the cube of this */

typedef struct {
    Analysis *analysis;
    Indices rates;         /* by variable: the one that is its derivative, or NONE */
    Indices definition_of; /* by variable, or NONE */
    Indices pending;       /* variables whose derivatives are wanted, each below those that it needs */
} Deriver;

static void cover(Deriver *deriver)
{
    const Analysis *analysis = deriver->analysis;
    indices_resize(analysis->arena, &deriver->rates, analysis->model->variables.count);
    indices_resize(analysis->arena, &deriver->definition_of, analysis->model->variables.count);
}

static int32_t add_formula(Deriver *deriver, const char *name, Expr value, Position position)
{
    Analysis *analysis = deriver->analysis;
    const int32_t variable = variable_new(analysis, name, VARIABLE_CONTINUOUS, position);
    cover(deriver);
    deriver->definition_of.at[variable] = analysis->system->definitions.count;
    define_as(analysis->system, analysis->model->arena, variable, value, position);
    return variable;
}

static void give_rate(Deriver *deriver, int32_t variable, Expr rate, Position position)
{
    const Analysis *analysis = deriver->analysis;
    const char *name = arena_format(analysis->arena, "der(%s)", variable_name(analysis, variable));
    const int32_t derivative = add_formula(deriver, name, rate, position);
    deriver->rates.at[variable] = derivative;
}

static bool has_plain_rate(const Analysis *analysis, int32_t variable)
{
    return variable == TIME_VARIABLE || is_marked(analysis, variable, MARK_STEPWISE);
}

/* Puts what a definition reads on the stack, unless its derivative is known. Returns whether there was any. */
static bool wait_for_reads(Deriver *deriver, int32_t index)
{
    const Analysis *analysis = deriver->analysis;
    const System *system = analysis->system;
    const Span exprs = system->definitions.at[index].exprs;
    const int32_t depth = deriver->pending.count;
    for (int32_t k = 0; k < exprs.count; k++) {
        const Reads reads = expr_reads(analysis->model, system->exprs.at[exprs.first + k]);
        for (const int32_t *read = reads.at; read < reads.at + reads.count; read++)
            if (deriver->rates.at[*read] == NONE && deriver->definition_of.at[*read] != index &&
                !has_plain_rate(analysis, *read))
                PUSH(analysis->arena, deriver->pending, *read);
    }
    return deriver->pending.count > depth;
}

/* The rate of one of a definition's expressions while its own unknowns stand still, as a handle. */
static int32_t outer_rate(const Deriver *deriver, int32_t index, Expr expr)
{
    Analysis *analysis = deriver->analysis;
    Builder *builder = analysis->algebra->builder;
    const Reads reads = expr_reads(analysis->model, expr);
    int32_t *rates = slots_for(analysis, expr);
    for (int32_t k = 0; k < reads.count; k++) {
        const int32_t read = reads.at[k];
        rates[k] = deriver->definition_of.at[read] == index || has_plain_rate(analysis, read)
                       ? builder_number(builder, read == TIME_VARIABLE)
                       : builder_variable(builder, deriver->rates.at[read]);
    }
    return algebra_rate(analysis->algebra, expr, rates);
}

/* Of the two rows, the one with the larger entry in this column becomes the upper, and the lower loses that entry. The
 * choice is made anew at each instant, so no pivot vanishes while the matrix is regular. */
static void eliminate(Algebra *algebra, int32_t *upper, int32_t *lower, int32_t column, int32_t size)
{
    const int32_t zero = algebra_zero(algebra);
    if (lower[column] == zero)
        return;
    const int32_t swaps = algebra_op(algebra, OP_GT, algebra_op(algebra, OP_ABS, lower[column], NONE),
                                     algebra_op(algebra, OP_ABS, upper[column], NONE));
    for (int32_t k = column; k <= size; k++) {
        const int32_t above = upper[k];
        upper[k] = algebra_select(algebra, swaps, lower[k], above);
        lower[k] = algebra_select(algebra, swaps, above, lower[k]);
    }
    const int32_t factor =
        algebra_select(algebra, upper[column], algebra_op(algebra, OP_DIV, lower[column], upper[column]), zero);
    for (int32_t k = column + 1; k <= size; k++)
        lower[k] = algebra_op(algebra, OP_SUB, lower[k], algebra_op(algebra, OP_MUL, factor, upper[k]));
}

/* From g(z, t) = 0 follows dg/dz z' = -dg/dt. Each row of handles ends in its right side. */
static void derive_block(Deriver *deriver, int32_t index)
{
    Analysis *analysis = deriver->analysis;
    Algebra *algebra = analysis->algebra;
    const System *system = analysis->system;
    const Definition block = system->definitions.at[index];
    const int32_t size = block.unknowns.count;
    int32_t rows[LARGEST_LOOP][LARGEST_LOOP + 1];
    for (int32_t i = 0; i < size; i++) {
        const Expr residual = system->exprs.at[block.exprs.first + i];
        rows[i][size] = algebra_op(algebra, OP_NEG, outer_rate(deriver, index, residual), NONE);
        int32_t *partials = slots_for(analysis, residual);
        algebra_gradient(algebra, residual, partials);
        for (int32_t k = 0; k < size; k++) {
            const int32_t node = expr_node_of(analysis->model, residual, system->lists.at[block.unknowns.first + k]);
            rows[i][k] =
                node == NONE ? algebra_zero(algebra) : partials[expr_shape(analysis->model, residual)->nodes[node].a];
        }
    }
    for (int32_t i = 0; i < size; i++)
        for (int32_t below = i + 1; below < size; below++)
            eliminate(algebra, rows[i], rows[below], i, size);
    for (int32_t i = size - 1; i >= 0; i--) {
        const int32_t rate = algebra_op(algebra, OP_DIV, rows[i][size], rows[i][i]);
        for (int32_t above = 0; above < i; above++)
            rows[above][size] =
                algebra_op(algebra, OP_SUB, rows[above][size], algebra_op(algebra, OP_MUL, rows[above][i], rate));
        give_rate(deriver, system->lists.at[block.unknowns.first + i], builder_finish(algebra->builder, rate),
                  block.position);
    }
}

/* What the definition reads has its derivative. */
static void derive_definition(Deriver *deriver, int32_t index, int32_t variable)
{
    Analysis *analysis = deriver->analysis;
    Algebra *algebra = analysis->algebra;
    const Definition definition = analysis->system->definitions.at[index];
    if (definition.unknowns.count > LARGEST_LOOP) {
        analysis->failed =
            !report_error(analysis->report, definition.position,
                          "--vars needs the derivative of '%s', in a loop of %d unknowns: the limit is %d",
                          variable_name(analysis, variable), definition.unknowns.count, LARGEST_LOOP);
    } else if (definition.kind == DEFINITION_BLOCK) {
        derive_block(deriver, index);
    } else {
        int32_t total = algebra_zero(algebra);
        for (int32_t k = 0; k < definition.exprs.count; k++)
            total = algebra_op(algebra, OP_ADD, total,
                               outer_rate(deriver, index, analysis->system->exprs.at[definition.exprs.first + k]));
        give_rate(deriver, variable, builder_finish(algebra->builder, total), definition.position);
    }
}

/* The variable that is the derivative of this one; NONE after a fault. */
static int32_t derive(Deriver *deriver, int32_t wanted)
{
    Analysis *analysis = deriver->analysis;
    Builder *builder = analysis->algebra->builder;
    PUSH(analysis->arena, deriver->pending, wanted);
    while (deriver->pending.count && !analysis->failed) {
        const int32_t variable = deriver->pending.at[deriver->pending.count - 1];
        const int32_t index = deriver->definition_of.at[variable];
        builder_reset(builder);
        if (deriver->rates.at[variable] != NONE) {
            deriver->pending.count--;
        } else if (is_state(analysis, variable)) {
            const State state = analysis->system->states.at[analysis->system->roles[variable].index];
            give_rate(deriver, variable, state.rate, state.position);
        } else if (index == NONE) {
            const Position position = model_declaration(analysis->model, variable)->position;
            give_rate(deriver, variable, builder_finish(builder, variable_rate(analysis, variable, position)),
                      position);
        } else if (!wait_for_reads(deriver, index)) {
            derive_definition(deriver, index, variable);
        }
    }
    return analysis->failed ? NONE : deriver->rates.at[wanted];
}

static Deriver deriver_new(Analysis *analysis)
{
    Deriver deriver = {.analysis = analysis};
    cover(&deriver);
    for (int32_t variable = 0; variable < analysis->model->variables.count; variable++) {
        const Role role = analysis->system->roles[variable];
        deriver.definition_of.at[variable] = role.kind == ROLE_DEFINED ? role.index : NONE;
        deriver.rates.at[variable] = analysis->derivatives.at[variable];
    }
    for (int32_t k = 0; k < analysis->dummies.count; k++)
        deriver.rates.at[analysis->dummies.at[k].lower] = analysis->dummies.at[k].higher;
    return deriver;
}

static int32_t variable_for(Deriver *deriver, Column column)
{
    Analysis *analysis = deriver->analysis;
    Builder *builder = analysis->algebra->builder;
    if (column.variable == NONE) {
        builder_reset(builder);
        const int32_t value = algebra_value(analysis->algebra, column.order ? figure_of(0) : column.value);
        return add_formula(deriver, column.name, builder_finish(builder, value), NOWHERE);
    }
    for (; column.order > 0 && column.variable != NONE; column.order--)
        column.variable = derive(deriver, column.variable);
    return column.variable;
}

bool columns_define(Analysis *analysis)
{
    Model *model = analysis->model;
    if (model->columns.count <= model->outputs.count)
        return true;
    const int32_t count = model->variables.count;
    Deriver deriver = deriver_new(analysis);
    model->outputs.count = 0;
    for (int32_t k = 0; k < model->columns.count; k++) {
        const int32_t variable = variable_for(&deriver, model->columns.at[k]);
        if (variable == NONE)
            return false;
        PUSH(model->arena, model->outputs, variable);
    }
    model->column_variables = model->variables.count - count;
    define_roles(analysis, analysis->system);
    if (analysis->initial_system)
        define_roles(analysis, analysis->initial_system);
    return true;
}
