#include "run/nonfinite.h"

#include "model/evaluate.h"

#include <math.h>

static bool divides_by_chosen_zero(const Evaluator *evaluator, Expr expr)
{
    const Shape *shape = expr_shape(evaluator->model, expr);
    (void)evaluate(evaluator, expr);
    for (int32_t k = 0; k < shape->node_count; k++) {
        const Node node = shape->nodes[k];
        if (node.op != OP_DIV || shape->nodes[node.b].op != OP_SELECT || evaluator->scratch[node.b] != 0)
            continue;
        const Node divisor = shape->nodes[node.b];
        const Op chosen = shape->nodes[evaluator->scratch[divisor.a] != 0 ? divisor.b : divisor.c].op;
        if (chosen == OP_NUMBER || chosen == OP_CONSTANT)
            return true;
    }
    return false;
}

/* Whether a switch has made 0 of the coefficient by which an equation was solved for its unknown. */
static bool has_lost_coefficient(const Run *run)
{
    const System *system = run->system;
    const Evaluator evaluator = {.model = system->model,
                                 .values = run->point->values,
                                 .scratch = NEW(run->arena, double, evaluate_scratch_count(system->model))};
    for (int32_t k = 0; k < system->exprs.count; k++)
        if (divides_by_chosen_zero(&evaluator, system->exprs.at[k]))
            return true;
    for (int32_t k = 0; k < system->states.count; k++)
        if (divides_by_chosen_zero(&evaluator, system->states.at[k].rate))
            return true;
    return false;
}

bool run_report_value(const Run *run, Position position, double t, double value, const char *subject)
{
    if (has_lost_coefficient(run))
        return report_failure(run->report, position, t,
                              "a switch has made a divisor 0, as an ideal one does if it shorts a capacitor or cuts "
                              "an inductor; give it a small resistance when on and a small conductance when off",
                              "%s has no finite value", subject);
    if (isinf(value))
        return report_failure(run->report, position, t, "look for a division by zero or for growth without bound",
                              "%s becomes infinite", subject);
    return report_failure(
        run->report, position, t,
        "look for a sqrt, log, power or division whose argument leaves its range, and guard it with if or max",
        "%s is outside the domain of one of its functions", subject);
}
