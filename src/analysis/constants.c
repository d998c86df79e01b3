/* Unknowns that are constant, as a ground's potential or a resistance at a fixed temperature is. */
#include "analysis/graph.h"

#include <math.h>

typedef struct {
    Analysis *analysis;
    double *values; /* by variable */
    int32_t *fixed; /* by variable: its equation plus 1, or 0 */
} Constants;

static const int32_t *replacements_for(const Constants *constants, Expr expr)
{
    const Reads reads = expr_reads(constants->analysis->model, expr);
    int32_t *replacements = slots_for(constants->analysis, expr);
    builder_reset(constants->analysis->algebra->builder);
    for (int32_t k = 0; k < reads.count; k++)
        if (constants->fixed[reads.at[k]])
            replacements[k] = algebra_value(constants->analysis->algebra, constants->values[reads.at[k]]);
    return replacements;
}

/* For an equation with one unknown left. Returns that unknown's column if it proves constant, else NONE. */
static int32_t try_to_fix(const Constants *constants, const Graph *graph, int32_t equation)
{
    Algebra *algebra = constants->analysis->algebra;
    const Expr residual = constants->analysis->equations.at[equation].residual;
    for (int32_t at = graph->columns.starts[equation]; at < graph->columns.starts[equation + 1]; at++) {
        const int32_t column = graph->columns.entries[at], variable = graph->variable_of[column];
        if (constants->fixed[variable])
            continue;
        if (model_declaration(algebra->model, variable)->kind == VARIABLE_INPUT ||
            constants->analysis->integrals.at[variable] != NONE)
            return NONE;
        const int32_t value = algebra_solve(algebra, residual, replacements_for(constants, residual),
                                            expr_node_of(algebra->model, residual, variable));
        if (value < 0 || isnan(algebra_constant(algebra, value)))
            return NONE;
        constants->values[variable] = algebra_constant(algebra, value);
        constants->fixed[variable] = equation + 1;
        return column;
    }
    return NONE;
}

void constants_propagate(Analysis *analysis)
{
    const Model *model = analysis->model;
    const Graph graph = graph_new(analysis, &analysis->equations, UNKNOWNS_ALGEBRAIC);
    const Lists readers = graph_transpose(&graph);
    const Constants constants = {analysis, NEW(graph.arena, double, model->variables.count),
                                 NEW(graph.arena, int32_t, model->variables.count)};
    int32_t *open = NEW(graph.arena, int32_t, graph.equation_count + 1); /* how many variables are not constant */
    Indices ready = {0};
    for (int32_t k = 0; k < graph.equation_count; k++)
        if ((open[k] = expr_reads(model, analysis->equations.at[k].residual).count) == 1)
            PUSH(graph.arena, ready, k);
    for (int32_t next = 0; next < ready.count; next++) {
        const int32_t column = try_to_fix(&constants, &graph, ready.at[next]);
        if (column == NONE)
            continue;
        for (int32_t at = readers.starts[column]; at < readers.starts[column + 1]; at++)
            if (--open[readers.entries[at]] == 1)
                PUSH(graph.arena, ready, readers.entries[at]);
    }
    /* An equation with nothing open is left as it is, whether it fixed an unknown or is one too many. */
    for (int32_t k = 0; k < graph.equation_count; k++) {
        Expr *residual = &analysis->equations.at[k].residual;
        if (open[k] > 0 && open[k] < expr_reads(model, *residual).count)
            *residual =
                builder_finish(analysis->algebra->builder,
                               algebra_import(analysis->algebra, *residual, replacements_for(&constants, *residual)));
    }
    arena_free(graph.arena);
}
