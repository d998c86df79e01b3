/* Initial equations that give pre() of a Boolean, an Integer or an enumeration by way of others. A state graph says
 * `active = true` at the start, `active = pre(next)` for ever, and `pre(old) = pre(next)`. Such values are never solved
 * for, so they are handed along these equalities to the start values that pre() begins with. */
#include "base/partition.h"
#include "modelica/sections/sections.h"

/* A variable v stands for two values at the start: its own, numbered 2v, and its pre(), 2v + 1. */
typedef struct {
    Instancer *in;
    Partition *equal;
    int32_t *originals; /* by variable: the one whose pre() it holds, or 0 */
} Implied;

/* False unless the equation has one whole variable, or the pre() of one, on each side. */
static bool find_sides(const Implied *implied, Expr residual, int32_t sides[2])
{
    Instancer *in = implied->in;
    const Shape *shape = expr_shape(in->flat.model, residual);
    if (shape->node_count != 3 || shape->variable_slots != 2 || shape->nodes[2].op != OP_SUB)
        return false;
    for (int i = 0; i < 2; i++) {
        const int32_t variable = expr_row(in->flat.model, residual)[i], original = implied->originals[variable];
        if (!(usage_of(in, original ? original : variable)->uses & USE_WHOLE))
            return false;
        sides[i] = original ? 2 * original + 1 : 2 * variable;
    }
    return true;
}

static bool equates_pres(const Implied *implied, Expr residual, int32_t sides[2])
{
    return find_sides(implied, residual, sides) &&
           (usage_of(implied->in, sides[0] / 2)->uses & usage_of(implied->in, sides[1] / 2)->uses & USE_PRE_AT_START);
}

void implied_starts(Instancer *in)
{
    Model *model = in->flat.model;
    const int32_t count = model->variables.count;
    const Implied implied = {in, partition_new(temporary(in)), TEMPORARY(in, int32_t, count)};
    for (int32_t i = 0; i < count; i++)
        if (usage_of(in, i)->previous)
            implied.originals[usage_of(in, i)->previous] = i;
    int32_t sides[2];
    for (int32_t i = 0; i < model->equations.count; i++)
        if (find_sides(&implied, model->equations.at[i].residual, sides))
            partition_join(implied.equal, sides[0], sides[1]);
    for (int32_t i = 0; i < model->initial_equations.count; i++)
        if (equates_pres(&implied, model->initial_equations.at[i].residual, sides))
            partition_join(implied.equal, sides[0] | 1, sides[1] | 1);
    int32_t *givers = TEMPORARY(in, int32_t, 2 * count); /* by set: a variable whose start value it has, or 0 */
    for (int32_t i = 0; i < count; i++)
        if (model->variables.at[i].fixed && (usage_of(in, i)->uses & USE_WHOLE))
            givers[partition_find(implied.equal, 2 * i + !(usage_of(in, i)->uses & USE_GIVEN_AT_START))] = i;
    for (int32_t i = 0; i < count; i++) {
        const int32_t giver = givers[partition_find(implied.equal, 2 * i + 1)];
        if (giver && !model->variables.at[i].fixed)
            model_give_start(model, i, model_get(model, QUANTITY_START, giver));
    }
    int32_t kept = 0;
    for (int32_t i = 0; i < model->initial_equations.count; i++) {
        const Equation equation = model->initial_equations.at[i];
        if (!equates_pres(&implied, equation.residual, sides) || !givers[partition_find(implied.equal, sides[0] | 1)] ||
            (model->variables.at[sides[0] / 2].fixed && model->variables.at[sides[1] / 2].fixed))
            model->initial_equations.at[kept++] = equation;
    }
    model->initial_equations.count = kept;
}
