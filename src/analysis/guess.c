/* Values at the start, as far as they follow one by one from the start values. They only steer choices of pivots. */
#include "analysis/echelon.h"
#include "analysis/graph.h"

#include <math.h>

typedef struct {
    Analysis *analysis;
    Sampler sampler;
    Figure *values;
} Guessing;

static bool guess(void *context, int32_t equation, int32_t variable)
{
    Guessing *guessing = context;
    Algebra *algebra = guessing->analysis->algebra;
    const Expr residual = guessing->analysis->equations.at[equation].residual;
    builder_reset(algebra->builder);
    guessing->sampler.values.count = 0;
    const int32_t value = algebra_solve(algebra, residual, NULL, expr_node_of(algebra->model, residual, variable));
    if (value >= 0)
        guessing->values[variable] = sample(&guessing->sampler, value);
    return true;
}

const Figure *start_guesses(Analysis *analysis, Arena *arena)
{
    Model *model = analysis->model;
    Figure *values = NEW(arena, Figure, model->variables.count);
    for (int32_t variable = 0; variable < model->variables.count; variable++)
        values[variable] =
            model->variables.at[variable].has_start ? model_get(model, QUANTITY_START, variable) : figure_of(NAN);
    values[TIME_VARIABLE] = analysis->start;
    const Graph graph = graph_new(analysis, &analysis->equations, UNKNOWNS_UNSTARTED);
    Guessing guessing = {analysis, {analysis->algebra, graph.arena, .guesses = values}, values};
    graph_follow(&graph, guess, &guessing);
    arena_free(graph.arena);
    return values;
}
