#include "stepping/lookahead.h"

#include "numeric/polynomial.h"
#include "run/nonfinite.h"
#include "run/open.h"
#include "run/truncation.h"
#include "stepping/overshoot.h"

enum { TERMS = 1 + SPEED_TERMS };

typedef struct {
    double c[TERMS];
} Series;

/* An expression that is no polynomial. */
typedef struct {
    Term term;
    int32_t slots;
    int32_t variable; /* the state whose rate it is, the unknown or delay that it defines, or NONE for a condition */
    Position position;
} Curve;

/* The kernel last made for a shape, and the degrees that it was made for. */
typedef struct {
    const Kernel *kernel;
    uint8_t *degrees;
    bool curved;
} Choice;

struct Lookahead {
    Ode *ode;
    Series *series; /* by variable */
    VECTOR(Term) formulas;
    Term *conditions, *lengths; /* by switch and by lag */
    VECTOR(Curve) curves;
    Choice *choices; /* by shape */
    bool has_blocks, is_clear;
};

static const Choice *choose(const Lookahead *lookahead, Expr expr)
{
    const Ode *ode = lookahead->ode;
    const Shape *shape = expr_shape(ode->model, expr);
    Choice *choice = &lookahead->choices[expr.shape];
    bool same = choice->kernel != NULL;
    if (!same)
        choice->degrees = NEW(ode->arena, uint8_t, shape->variable_slots);
    for (int32_t k = 0; k < shape->variable_slots; k++) {
        const uint8_t degree = ode->system->roles[expr_row(ode->model, expr)[k]].kind == ROLE_DISCRETE ? 0 : 2;
        same &= choice->degrees[k] == degree;
        choice->degrees[k] = degree;
    }
    if (!same) {
        const KernelSpec spec = {TERMS, 0, -1, choice->degrees, TERMS, false, true, PARTIAL_NONE, false};
        choice->kernel = kernels_get(ode->run->kernels, shape, &spec);
        choice->curved = kernel_degree(ode->arena, shape, choice->degrees) == MAX_TERMS;
    }
    return choice;
}

static Term add_term(Lookahead *lookahead, Expr expr, int32_t variable, Position position)
{
    const Ode *ode = lookahead->ode;
    const Choice *choice = choose(lookahead, expr);
    const Curve curve = {
        {choice->kernel, expr_row(ode->model, expr)}, expr_shape(ode->model, expr)->variable_slots, variable, position};
    if (choice->curved)
        PUSH(ode->arena, lookahead->curves, curve);
    for (int32_t k = 0; choice->curved && k < curve.slots; k++)
        ode->drives[curve.term.row[k]] = true;
    return curve.term;
}

static void add_stage(Lookahead *lookahead, const Stage *stage)
{
    const Ode *ode = lookahead->ode;
    const Definition *definition = stage->definition;
    lookahead->has_blocks |= stage->block != NULL;
    for (int32_t k = 0; k < definition->reads.count; k++)
        ode->drives[stage->reads[k]] = true;
    for (int32_t k = 0; !stage->block && k < definition->exprs.count; k++) {
        const Term term = add_term(lookahead, ode->system->exprs.at[definition->exprs.first + k], stage->unknowns[0],
                                   definition->position);
        PUSH(ode->arena, lookahead->formulas, term);
    }
}

Lookahead *lookahead_new(Ode *ode)
{
    const System *system = ode->system;
    Lookahead *lookahead = NEW(ode->arena, Lookahead, 1);
    lookahead->ode = ode;
    lookahead->series = NEW(ode->arena, Series, ode->model->variables.count);
    lookahead->choices = NEW(ode->arena, Choice, ode->model->shapes.count);
    lookahead->conditions = NEW(ode->arena, Term, system->switches.count);
    for (int32_t k = 0; k < ode->stages.count; k++)
        add_stage(lookahead, &ode->stages.at[k]);
    for (int32_t k = 0; k < ode->states; k++)
        (void)add_term(lookahead, system->states.at[k].rate, ode->variables[k], system->states.at[k].position);
    for (int32_t k = 0; k < system->switches.count; k++)
        lookahead->conditions[k] = add_term(lookahead, system->switches.at[k].g, NONE, system->switches.at[k].position);
    for (int32_t k = 0; k < system->delays.count; k++)
        (void)add_term(lookahead, system->delays.at[k].value, system->delays.at[k].variable,
                       system->delays.at[k].position);
    lookahead->lengths = NEW(ode->arena, Term, ode->lags.count);
    for (int32_t k = 0; k < ode->lags.count; k++) {
        const Delay *delay = ode->lags.at[k].delay;
        lookahead->lengths[k] = add_term(lookahead, delay->length, delay->variable, delay->position);
    }
    return lookahead;
}

bool lookahead_is_curved(const Lookahead *lookahead)
{
    return lookahead->curves.count > 0 || lookahead->has_blocks || lookahead->ode->lags.count > 0;
}

double lookahead_cost(const Lookahead *lookahead)
{
    const Ode *ode = lookahead->ode;
    const double loop = lookahead->has_blocks ? 100 + 8 * run_weights(ode->run).loop : 0;
    double cost = 0;
    for (int32_t k = 0; k < lookahead->formulas.count; k++)
        cost += 8 + lookahead->formulas.at[k].kernel->cost;
    for (int32_t k = 0; k < lookahead->curves.count; k++)
        cost += 20 + lookahead->curves.at[k].term.kernel->cost;
    for (int32_t k = 0; k < ode->stages.count; k++)
        cost += ode->stages.at[k].block ? loop : 0;
    return cost;
}

bool lookahead_has_blocks(const Lookahead *lookahead)
{
    return lookahead->has_blocks;
}

bool lookahead_is_clear(const Lookahead *lookahead)
{
    return lookahead->is_clear && lookahead->ode->lags.count == 0;
}

static Expansion expand(const Lookahead *lookahead, Term term)
{
    Expansion out;
    out.outside = 0;
    term_expand(lookahead->ode, term, lookahead->series->c, &out, NULL);
    return out;
}

static void expand_block(const Lookahead *lookahead, const Stage *stage)
{
    Block *block = stage->block;
    for (int32_t k = 0; k < stage->definition->reads.count; k++)
        memcpy(block->reads[k].c, lookahead->series[stage->reads[k]].c, sizeof(Series));
    const bool regular = block_expand(block, block->affine ? TERMS - 1 : TERMS);
    if (regular && !block->affine)
        block_finish_speeds(block);
    for (int32_t k = 0; regular && k < stage->definition->unknowns.count; k++)
        memcpy(lookahead->series[stage->unknowns[k]].c, block->unknowns[k].c, sizeof(Series));
}

static void expand_states(const Lookahead *lookahead, const double *slopes, const double *bends, double h)
{
    const Ode *ode = lookahead->ode;
    for (int32_t k = 0; k < ode->states; k++) {
        double *c = lookahead->series[ode->variables[k]].c;
        const Tolerance tolerance = ode->tolerances[k];
        const double bend = bends ? bends[k] : 0, travel = (fabs(slopes[k]) + fabs(bend) * h) * h;
        const bool is_noise =
            bends && travel < (fabs(c[0]) < tolerance.absolute ? 1 : 1e-3) * tolerance_at(&tolerance, c[0]);
        c[1] = is_noise ? 0 : slopes[k];
        c[2] = is_noise ? 0 : bend;
    }
}

static void expand_stages(const Lookahead *lookahead)
{
    const Ode *ode = lookahead->ode;
    Series *series = lookahead->series;
    const Term *formula = lookahead->formulas.at;
    for (int32_t k = 0; k < ode->stages.count; k++) {
        const Stage *stage = &ode->stages.at[k];
        for (int32_t m = 0; m < stage->definition->unknowns.count; m++)
            series[stage->unknowns[m]] = (Series){{ode->values[stage->unknowns[m]]}};
        if (stage->block)
            expand_block(lookahead, stage);
        for (int32_t m = 0; !stage->block && m < stage->definition->exprs.count; m++) {
            const Expansion part = expand(lookahead, *formula++);
            for (int term = 1; term < TERMS; term++)
                series[stage->unknowns[0]].c[term] += part.f[term];
        }
    }
}

static void expand_lags(const Lookahead *lookahead)
{
    const Ode *ode = lookahead->ode;
    for (int32_t k = 0; k < ode->lags.count; k++) {
        Lag *lag = &ode->lags.at[k];
        const Expansion length = expand(lookahead, lookahead->lengths[k]);
        double *c = lookahead->series[lag->delay->variable].c, *s = lag->s, past[3];
        lag->t = ode->values[TIME_VARIABLE];
        s[0] = lag->t - lag->length;
        s[1] = isfinite(length.f[1]) ? 1 - length.f[1] : 1;
        s[2] = isfinite(length.f[2]) ? -length.f[2] : 0;
        history_recall(lag->history, s[0], past);
        c[1] = past[1] * s[1];
        c[2] = past[1] * s[2] + past[2] * s[1] * s[1];
    }
}

void lookahead_expand(Lookahead *lookahead, const double *slopes, const double *bends, double h)
{
    const Ode *ode = lookahead->ode;
    Series *series = lookahead->series;
    for (int32_t k = 0; k < ode->model->variables.count; k++)
        series[k].c[0] = ode->values[k];
    series[TIME_VARIABLE].c[1] = 1;
    for (int32_t k = 0; k < ode->model->sources.count; k++)
        series[ode->model->sources.at[k].variable].c[1] = ode->feeds[k].piece.slope;
    for (int32_t k = 0; k < ode->system->delays.count; k++) {
        double *c = series[ode->system->delays.at[k].variable].c;
        c[1] = c[2] = 0;
        if (!ode->system->delays.at[k].varies)
            history_slopes(&ode->histories[k], ode->values[TIME_VARIABLE], &c[1], &c[2]);
    }
    expand_states(lookahead, slopes, bends, h);
    expand_stages(lookahead);
    for (int round = 0; ode->lags.count && round < (ode->lags_interlock ? 3 : 1); round++) {
        expand_lags(lookahead);
        expand_stages(lookahead);
    }
}

double lookahead_heading(const Lookahead *lookahead, int32_t index)
{
    return expand(lookahead, lookahead->conditions[index]).f[1];
}

static double time_to_move(const Lookahead *lookahead, int32_t variable)
{
    const double *c = lookahead->series[variable].c;
    return c[1] == 0 && c[2] == 0 ? INFINITY : quadratic_exit(0, c[1], c[2], overshoot_doubt(lookahead->ode, variable));
}

static bool report_domain(const Ode *ode, int32_t variable, Position position)
{
    if (ode->system->roles[variable].kind == ROLE_DELAY)
        return run_report_value(ode->run, position, ode->values[TIME_VARIABLE], NAN,
                                ode->system->delays.at[ode->system->roles[variable].index].varies
                                    ? "the operand or the length of a delay"
                                    : "the operand of a delay");
    const bool is_state = ode->system->roles[variable].kind == ROLE_STATE;
    return run_report_value(ode->run, position, ode->values[TIME_VARIABLE], NAN,
                            arena_format(ode->arena, is_state ? "the derivative of '%s'" : "'%s'",
                                         model_name(ode->model, variable, ode->arena)));
}

/* On the edge of a domain there is no radius. The steps are short there already, and can only grow by degrees. */
static double limit_by_speeds(Lookahead *lookahead, const double speed[SPEED_TERMS], double h)
{
    if (isfinite(speed[0] + speed[1] + speed[2]))
        return horizon_of_speeds(speed, h);
    lookahead->is_clear = false;
    return h;
}

static bool limit_by_curve(Lookahead *lookahead, const Curve *curve, double *h)
{
    const Expansion f = expand(lookahead, curve->term);
    *h = limit_by_speeds(lookahead, f.speed, *h);
    lookahead->is_clear &= f.outside == 0;
    /* A condition may belong to a branch that is not selected. */
    return f.outside == 0 || curve->variable == NONE ||
           overshoot_is_slight(lookahead->ode, curve->term, lookahead->series->c, TERMS) ||
           report_domain(lookahead->ode, curve->variable, curve->position);
}

/* Error control does not see a block that no rate reads. A fifth of the largest ratio of its coefficients stops short
 * of a fold, where the solution goes as a square root. */
static double limit_by_block(Lookahead *lookahead, const Stage *stage, double h)
{
    h = limit_by_speeds(lookahead, stage->block->speed, h);
    for (int32_t k = 0; !stage->for_rates && k < stage->definition->unknowns.count; k++) {
        const double *c = lookahead->series[stage->unknowns[k]].c;
        const double radius = fmax(fabs(c[1] / c[2]), fmax(fabs(c[2] / c[3]), sqrt(fabs(c[1] / c[3]))));
        if (radius / 5 < h)
            h = lesser(greater(radius / 5, time_to_move(lookahead, stage->unknowns[k])), h);
    }
    return h;
}

bool lookahead_limit(Lookahead *lookahead, double *h)
{
    const Ode *ode = lookahead->ode;
    lookahead->is_clear = true;
    lookahead->ode->tally.horizons++;
    for (int32_t k = 0; k < lookahead->curves.count; k++)
        if (!limit_by_curve(lookahead, &lookahead->curves.at[k], h))
            return false;
    for (int32_t k = 0; k < ode->stages.count; k++) {
        const Stage *stage = &ode->stages.at[k];
        if (!stage->block)
            continue;
        lookahead->is_clear &= !stage->block->singular;
        if (stage->block->singular && !stage->block->fleeting &&
            !open_spares_rates(ode->run, stage->definition, ode->values[TIME_VARIABLE]))
            return point_report_open(ode->run->point, stage->definition);
        if (!stage->block->affine)
            *h = limit_by_block(lookahead, stage, *h);
    }
    return true;
}
