/* A capacitance that a parameter switches off, as in C = tau*exp(v/vt) with tau = 0, takes the derivative out of
 * i = C*der(v), and v is then no state. That must be known before the states are, so the unknowns that are 0 are found
 * here, ahead of the other constants. */
#include "analysis/analysis.h"

enum { MOST_ROUNDS = 8 }; /* the longest chain of definitions, if each comes before the one that it reads */

static int32_t count_derivatives(const Model *model, Expr expr)
{
    const Shape *shape = expr_shape(model, expr);
    int32_t count = 0;
    for (int32_t k = 0; k < shape->node_count; k++)
        count += shape->nodes[k].op == OP_DER;
    return count;
}

/* Whether a variable stands under a derivative, and must stay there so that its start value is checked. */
static bool is_differentiated(const Model *model, Expr expr, int32_t slot)
{
    const Shape *shape = expr_shape(model, expr);
    for (int32_t k = 0; k < shape->node_count; k++)
        if (shape->nodes[k].op == OP_DER && shape->nodes[shape->nodes[k].a].op == OP_VARIABLE &&
            shape->nodes[shape->nodes[k].a].a == slot)
            return true;
    return false;
}

static Expr substituted(Analysis *analysis, Expr expr, const bool *is_zero)
{
    const Reads reads = expr_reads(analysis->model, expr);
    int32_t *replacements = slots_for(analysis, expr);
    builder_reset(analysis->algebra->builder);
    for (int32_t k = 0; k < reads.count; k++)
        if (is_zero[reads.at[k]] && !is_differentiated(analysis->model, expr, k))
            replacements[k] = algebra_zero(analysis->algebra);
    return builder_finish(analysis->algebra->builder, algebra_import(analysis->algebra, expr, replacements));
}

static bool reads_zero(const Model *model, Expr expr, const bool *is_zero)
{
    const Reads reads = expr_reads(model, expr);
    for (int32_t k = 0; k < reads.count; k++)
        if (is_zero[reads.at[k]])
            return true;
    return false;
}

/* The unknown that an equation says is 0, or NONE. */
static int32_t zero_of(const Analysis *analysis, Expr expr)
{
    const Shape *shape = expr_shape(analysis->model, expr);
    const bool is_bare = shape->variable_slots == 1 &&
                         (shape->node_count == 1 || (shape->node_count == 2 && shape->nodes[1].op == OP_NEG));
    const int32_t variable = is_bare ? expr_row(analysis->model, expr)[0] : NONE;
    return is_bare && is_marked(analysis, variable, MARK_UNKNOWN) ? variable : NONE;
}

/* Returns whether it found another zero. */
static bool sweep(Analysis *analysis, bool *is_zero, bool any)
{
    const Model *model = analysis->model;
    bool found = false;
    for (int32_t k = 0; k < model->equations.count; k++) {
        Expr *residual = &model->equations.at[k].residual, simpler = *residual;
        if ((any || found) && reads_zero(model, simpler, is_zero))
            simpler = substituted(analysis, simpler, is_zero);
        if (simpler.row != residual->row && count_derivatives(model, simpler) < count_derivatives(model, *residual))
            *residual = simpler;
        const int32_t variable = zero_of(analysis, simpler);
        if (variable != NONE && !is_zero[variable])
            found = is_zero[variable] = true;
    }
    return found;
}

void zeros_drop_derivatives(Analysis *analysis)
{
    bool *is_zero = NEW(analysis->arena, bool, analysis->model->variables.count);
    for (int round = 0; round < MOST_ROUNDS; round++)
        if (!sweep(analysis, is_zero, round > 0))
            return;
}
