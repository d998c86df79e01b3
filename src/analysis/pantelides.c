/* Pantelides (1988): differentiates each set of equations that constrains the states, until the highest derivatives can
 * be matched. The model must have passed structure_check, or this would not end. */
#include "analysis/graph.h"

static int32_t differentiate(Analysis *analysis, Lineage *lineage, int32_t index)
{
    const Equation equation = analysis->equations.at[index];
    Builder *builder = analysis->algebra->builder;
    builder_reset(builder);
    const Expr rate = builder_finish(builder, time_derivative(analysis, equation.residual, equation.position));
    lineage->higher.at[index] = analysis->equations.count;
    PUSH(analysis->arena, analysis->derived, (Derivation){index, analysis->equations.count});
    PUSH(analysis->arena, analysis->equations, (Equation){rate, equation.position});
    PUSH(analysis->arena, lineage->lower, index);
    PUSH(analysis->arena, lineage->higher, NONE);
    return lineage->higher.at[index];
}

Lineage pantelides(Analysis *analysis)
{
    const int32_t count = analysis->equations.count;
    Lineage lineage = {{0}, {0}};
    indices_resize(analysis->arena, &lineage.lower, count);
    indices_resize(analysis->arena, &lineage.higher, count);
    Matcher matcher = matcher_new(analysis, &analysis->equations, UNKNOWNS_ALGEBRAIC);
    for (int32_t k = 0; k < count && !analysis->failed; k++) {
        if (matcher.variable_of.at[k] != NONE)
            continue;
        for (int32_t equation = k, order = 0; !analysis->failed && !matcher_augment(&matcher, equation); order++) {
            for (int32_t m = 0; m < matcher.reached.count; m++) {
                const int32_t variable = matcher.reached.at[m];
                const int32_t derivative = variable_derivative(analysis, variable);
                matcher_pair(&matcher, differentiate(analysis, &lineage, matcher.equation_of.at[variable]), derivative);
            }
            equation = differentiate(analysis, &lineage, equation);
            if (order == MOST_DIFFERENTIATIONS)
                analysis->failed =
                    !report_error(analysis->report, analysis->equations.at[k].position,
                                  "this equation would need more than %d differentiations", MOST_DIFFERENTIATIONS);
        }
    }
    return lineage;
}
