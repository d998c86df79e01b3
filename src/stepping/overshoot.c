/* Puts the question of run/edge.h with the tolerances of time stepping. */
#include "stepping/overshoot.h"

#include "run/edge.h"

typedef struct {
    Edge edge;
    const Ode *ode;
    Term term;
    double *operands;
    int stride;
} TermEdge;

EdgeTerms overshoot_terms(const Ode *ode)
{
    EdgeTerms terms = {0};
    /* In time, a value alone is a polynomial unless it has an edge. */
    for (int32_t k = 0; k < ode->states; k++)
        if (!ode->rates[k].kernel->polynomial)
            PUSH(ode->arena, terms, ode->rates[k]);
    for (int32_t k = 0; k < ode->stages.count; k++) {
        const Stage *stage = &ode->stages.at[k];
        for (int32_t m = 0; stage->for_rates && !stage->block && m < stage->definition->exprs.count; m++)
            if (!stage->terms[m].kernel->polynomial)
                PUSH(ode->arena, terms, stage->terms[m]);
    }
    return terms;
}

double overshoot_doubt(const Ode *ode, int32_t variable)
{
    const Role role = ode->system->roles[variable];
    if (role.kind == ROLE_STATE || role.kind == ROLE_DEFINED || role.kind == ROLE_DELAY) {
        const Tolerance tolerance = settings_tolerance(ode->run->settings, ode->model, variable);
        return tolerance_at(&tolerance, ode->values[variable]);
    }
    const double slope = role.kind == ROLE_SOURCE ? ode->feeds[role.index].piece.slope : role.kind == ROLE_TIME;
    return 1e6 * ode_tick(ode, ode->values[TIME_VARIABLE]) * fabs(slope);
}

static double *edge_operand(const Edge *edge, int32_t slot, double *doubt)
{
    const TermEdge *at = (const TermEdge *)edge;
    const int32_t variable = at->term.row[slot];
    *doubt = fmax(10 * overshoot_doubt(at->ode, variable), at->ode->run->point->doubts[variable]);
    return &at->operands[(size_t)at->stride * (size_t)at->term.row[slot]];
}

static void edge_expand(const Edge *edge, Expansion *out)
{
    const TermEdge *at = (const TermEdge *)edge;
    term_expand(at->ode, at->term, at->operands, out, NULL);
}

bool overshoot_is_slight(const Ode *ode, Term term, double *operands, int stride)
{
    TermEdge at = {{term.kernel->variable_slots, edge_operand, edge_expand}, ode, term, NULL, stride};
    at.operands = operands;
    return edge_is_near(&at.edge);
}

bool overshoot_rejects(const Ode *ode, const EdgeTerms *terms, double h)
{
    /* The shortest step is longer than the least horizon, so that it passes the edge. */
    if (h <= 0x1p20 * ode_tick(ode, ode->values[TIME_VARIABLE]))
        return false;
    for (int32_t k = 0; k < terms->count; k++)
        if (!overshoot_is_slight(ode, terms->at[k], ode->values, 1))
            return true;
    return false;
}
