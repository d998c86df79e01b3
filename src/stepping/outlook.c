#include "stepping/outlook.h"

#include "numeric/polynomial.h"
#include "run/truncation.h"

enum { TERMS = 1 + SPEED_TERMS };

typedef struct {
    double c[TERMS];
} Series;

/* An expression that is no polynomial. */
typedef struct {
    Term term;
    int32_t slots;
    int32_t variable; /* the state whose rate it is, the unknown that it defines, or NONE for a condition */
    Position position;
} Curve;

/* The kernel last made for a shape, and the degrees that it was made for. */
typedef struct {
    const Kernel *kernel;
    uint8_t *degrees;
    bool curved;
} Choice;

struct Outlook {
    Ode *ode;
    Series *series; /* by variable */
    VECTOR(Term) formulas;
    Term *conditions;
    VECTOR(Curve) curves;
    Choice *choices; /* by shape */
    bool has_blocks;
};

static const Choice *choose(const Outlook *outlook, Expr expr)
{
    const Ode *ode = outlook->ode;
    const Shape *shape = expr_shape(ode->model, expr);
    Choice *choice = &outlook->choices[expr.shape];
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

static Term add_term(Outlook *outlook, Expr expr, int32_t variable, Position position)
{
    const Ode *ode = outlook->ode;
    const Choice *choice = choose(outlook, expr);
    const Curve curve = {
        {choice->kernel, expr_row(ode->model, expr)}, expr_shape(ode->model, expr)->variable_slots, variable, position};
    if (choice->curved)
        PUSH(ode->arena, outlook->curves, curve);
    for (int32_t k = 0; choice->curved && k < curve.slots; k++)
        ode->drives[curve.term.row[k]] = true;
    return curve.term;
}

static void add_stage(Outlook *outlook, const Stage *stage)
{
    const Ode *ode = outlook->ode;
    const Definition *definition = stage->definition;
    outlook->has_blocks |= stage->block != NULL;
    for (int32_t k = 0; k < definition->reads.count; k++)
        ode->drives[stage->reads[k]] = true;
    for (int32_t k = 0; !stage->block && k < definition->exprs.count; k++) {
        const Term term = add_term(outlook, ode->system->exprs.at[definition->exprs.first + k], stage->unknowns[0],
                                   definition->position);
        PUSH(ode->arena, outlook->formulas, term);
    }
}

Outlook *outlook_new(Ode *ode)
{
    const System *system = ode->system;
    Outlook *outlook = NEW(ode->arena, Outlook, 1);
    outlook->ode = ode;
    outlook->series = NEW(ode->arena, Series, ode->model->variables.count);
    outlook->choices = NEW(ode->arena, Choice, ode->model->shapes.count);
    outlook->conditions = NEW(ode->arena, Term, system->switches.count);
    for (int32_t k = 0; k < ode->stages.count; k++)
        add_stage(outlook, &ode->stages.at[k]);
    for (int32_t k = 0; k < ode->states; k++)
        (void)add_term(outlook, system->states.at[k].rate, ode->variables[k], system->states.at[k].position);
    for (int32_t k = 0; k < system->switches.count; k++)
        outlook->conditions[k] = add_term(outlook, system->switches.at[k].g, NONE, system->switches.at[k].position);
    return outlook;
}

bool outlook_is_curved(const Outlook *outlook)
{
    return outlook->curves.count > 0 || outlook->has_blocks;
}

static Expansion expand(const Outlook *outlook, Term term)
{
    Expansion out;
    out.outside = 0;
    term_expand(outlook->ode, term, outlook->series->c, &out, NULL);
    return out;
}

static void expand_block(const Outlook *outlook, const Stage *stage)
{
    Block *block = stage->block;
    for (int32_t k = 0; k < stage->definition->reads.count; k++)
        memcpy(block->reads[k].c, outlook->series[stage->reads[k]].c, sizeof(Series));
    const bool regular = block_expand(block, block->affine ? TERMS - 1 : TERMS + 1);
    for (int32_t k = 0; regular && k < stage->definition->unknowns.count; k++)
        memcpy(outlook->series[stage->unknowns[k]].c, block->unknowns[k].c, sizeof(Series));
}

static void expand_states(const Outlook *outlook, const double *slopes, const double *bends, double h)
{
    const Ode *ode = outlook->ode;
    for (int32_t k = 0; k < ode->states; k++) {
        double *c = outlook->series[ode->variables[k]].c;
        const Tolerance tolerance = ode->tolerances[k];
        const double bend = bends ? bends[k] : 0, travel = (fabs(slopes[k]) + fabs(bend) * h) * h;
        if (bends && travel < (fabs(c[0]) < tolerance.absolute ? 1 : 1e-3) * tolerance_at(tolerance, c[0]))
            continue;
        c[1] = slopes[k];
        c[2] = bend;
    }
}

void outlook_expand(Outlook *outlook, const double *slopes, const double *bends, double h)
{
    const Ode *ode = outlook->ode;
    Series *series = outlook->series;
    for (int32_t k = 0; k < ode->model->variables.count; k++)
        series[k] = (Series){{ode->values[k]}};
    series[TIME_VARIABLE].c[1] = 1;
    for (int32_t k = 0; k < ode->model->sources.count; k++)
        series[ode->model->sources.at[k].variable].c[1] = ode->feeds[k].piece.slope;
    expand_states(outlook, slopes, bends, h);
    const Term *formula = outlook->formulas.at;
    for (int32_t k = 0; k < ode->stages.count; k++) {
        const Stage *stage = &ode->stages.at[k];
        if (stage->block)
            expand_block(outlook, stage);
        for (int32_t m = 0; !stage->block && m < stage->definition->exprs.count; m++) {
            const Expansion part = expand(outlook, *formula++);
            for (int term = 1; term < TERMS; term++)
                series[stage->unknowns[0]].c[term] += part.f[term];
        }
    }
}

double outlook_heading(const Outlook *outlook, int32_t index)
{
    return expand(outlook, outlook->conditions[index]).f[1];
}

/* How far a variable may be from the truth. */
static double doubt(const Outlook *outlook, int32_t variable)
{
    const Ode *ode = outlook->ode;
    const RoleKind role = ode->system->roles[variable].kind;
    if (role == ROLE_STATE || role == ROLE_DEFINED)
        return tolerance_at(settings_tolerance(ode->run->settings, ode->model, variable), ode->values[variable]);
    return 1e6 * ode_tick(ode, ode->values[TIME_VARIABLE]) * fabs(outlook->series[variable].c[1]);
}

static double time_to_move(const Outlook *outlook, int32_t variable)
{
    const double *c = outlook->series[variable].c;
    return c[1] == 0 && c[2] == 0 ? INFINITY : quadratic_exit(0, c[1], c[2], doubt(outlook, variable));
}

/* Whether a few tolerances in one operand would bring it back, as for sqrt(h) when a tank has emptied. */
static bool is_near_domain(const Outlook *outlook, const Curve *curve)
{
    bool near = false;
    for (int32_t k = 0; k < 2 * curve->slots && !near; k++) {
        const int32_t variable = curve->term.row[k / 2];
        outlook->series[variable].c[0] += (k % 2 ? -10 : 10) * curve->slots * doubt(outlook, variable);
        near = expand(outlook, curve->term).outside == 0;
        outlook->series[variable].c[0] = outlook->ode->values[variable];
    }
    return near;
}

static bool report_domain(const Ode *ode, int32_t variable, Position position)
{
    const bool is_state = ode->system->roles[variable].kind == ROLE_STATE;
    return run_report_value(ode->run, position, ode->values[TIME_VARIABLE], NAN,
                            arena_format(ode->arena, is_state ? "the derivative of '%s'" : "'%s'",
                                         model_name(ode->model, variable, ode->arena)));
}

/* On the edge of a domain there is no radius. The steps are short there already, and can only grow by degrees. */
static double limit_by_speeds(const double speed[SPEED_TERMS], double h)
{
    return isfinite(speed[0] + speed[1] + speed[2]) ? horizon_of_speeds(speed, h) : h;
}

static bool limit_by_curve(const Outlook *outlook, const Curve *curve, double *h)
{
    const Expansion f = expand(outlook, curve->term);
    *h = limit_by_speeds(f.speed, *h);
    /* A condition may belong to a branch that is not selected. */
    return f.outside == 0 || curve->variable == NONE || is_near_domain(outlook, curve) ||
           report_domain(outlook->ode, curve->variable, curve->position);
}

/* Error control does not see a block that no rate reads. A fifth of the largest ratio of its coefficients stops short
 * of a fold, where the solution goes as a square root. */
static double limit_by_block(const Outlook *outlook, const Stage *stage, double h)
{
    h = limit_by_speeds(stage->block->speed, h);
    for (int32_t k = 0; !stage->for_rates && k < stage->definition->unknowns.count; k++) {
        const double *c = outlook->series[stage->unknowns[k]].c;
        const double radius = fmax(fabs(c[1] / c[2]), fmax(fabs(c[2] / c[3]), sqrt(fabs(c[1] / c[3]))));
        if (radius / 5 < h)
            h = lesser(greater(radius / 5, time_to_move(outlook, stage->unknowns[k])), h);
    }
    return h;
}

bool outlook_limit(Outlook *outlook, double *h)
{
    const Ode *ode = outlook->ode;
    for (int32_t k = 0; k < outlook->curves.count; k++)
        if (!limit_by_curve(outlook, &outlook->curves.at[k], h))
            return false;
    for (int32_t k = 0; k < ode->stages.count; k++)
        if (ode->stages.at[k].block && !ode->stages.at[k].block->affine)
            *h = limit_by_block(outlook, &ode->stages.at[k], *h);
    return true;
}
