/* Unknowns that are constant, as a ground's potential or a resistance at a fixed temperature is. */
#include "analysis/graph.h"

#include <math.h>

typedef struct {
    Analysis *analysis;
    Figure *values; /* by variable */
    bool *fixed;    /* by variable */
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

static int32_t count_fixed(const Constants *constants, Reads reads)
{
    int32_t count = 0;
    for (int32_t k = 0; k < reads.count; k++)
        count += constants->fixed[reads.at[k]];
    return count;
}

static bool try_to_fix(void *context, int32_t equation, int32_t variable)
{
    const Constants *constants = context;
    Algebra *algebra = constants->analysis->algebra;
    const Expr residual = constants->analysis->equations.at[equation].residual;
    const Reads reads = expr_reads(algebra->model, residual);
    if (count_fixed(constants, reads) < reads.count - 1 || constants->analysis->integrals.at[variable] != NONE ||
        model_declaration(algebra->model, variable)->kind == VARIABLE_INPUT)
        return false;
    const int32_t value = algebra_solve(algebra, residual, replacements_for(constants, residual),
                                        expr_node_of(algebra->model, residual, variable));
    constants->values[variable] = value < 0 ? figure_of(NAN) : algebra_constant(algebra, value);
    return constants->fixed[variable] = !isnan(constants->values[variable].value);
}

void constants_propagate(Analysis *analysis)
{
    const Model *model = analysis->model;
    const Graph graph = graph_new(analysis, &analysis->equations, UNKNOWNS_ALGEBRAIC);
    Constants constants = {analysis, NEW(graph.arena, Figure, model->variables.count),
                           NEW(graph.arena, bool, model->variables.count)};
    graph_follow(&graph, try_to_fix, &constants);
    /* An equation with nothing open is left as it is, whether it fixed an unknown or is one too many. */
    for (int32_t k = 0; k < graph.equation_count; k++) {
        Expr *residual = &analysis->equations.at[k].residual;
        const int32_t fixed = count_fixed(&constants, expr_reads(model, *residual));
        if (fixed > 0 && fixed < expr_reads(model, *residual).count)
            *residual =
                builder_finish(analysis->algebra->builder,
                               algebra_import(analysis->algebra, *residual, replacements_for(&constants, *residual)));
    }
    arena_free(graph.arena);
}
