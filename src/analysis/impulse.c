/* A jump in a constraint is an impulse in its derivative, which a run cannot see. If that would reach a state's rate,
 * the state gives way to a combination that the impulse leaves alone, as it does the charge between two capacitors.
 *
 * The combinations are sums of derivatives that stay finite, found by eliminating the impulsive currents and forces.
 * Doing so from the model's own equations works even if the constraints are not linear. What that leaves, such as the
 * second derivative of a jump, is traced through the differentiated equations too, back to what jumped. */
#include "analysis/echelon.h"
#include "analysis/graph.h"

#include <math.h>

/* A weight below this is what is left of a jump that has been absorbed already. */
static const double ROUNDING = 1e-12;

typedef struct {
    Analysis *analysis;
    Arena *arena;
    Sampler sampler;
    Echelon echelon;
    bool *impulsive;  /* by variable */
    bool *jumps;      /* by variable: the derivative of a dummy, or of a state that has given way */
    bool *reached;    /* by equation: it determines something impulsive */
    bool *seeds;      /* by equation: a derivative, of any order, of one that may jump */
    bool traces;      /* through the differentiated equations */
    bool *derived;    /* by equation */
    int32_t *beneath; /* by variable: what it is the derivative of, or 0 */
    Indices sources;  /* by pivot: the equation that its row began as */
} Impulses;

/* The library's sources all begin with a step, most often at the start. */
static bool has_stepped(const Analysis *analysis, int32_t variable)
{
    Model *model = analysis->model;
    const int32_t index = analysis->source_of.at[variable];
    return index != NONE && model->sources.at[index].kind == SOURCE_STEP &&
           ledger_test(model->ledger, model_get(model, QUANTITY_ARGUMENT, index * SOURCE_ARGUMENTS), OP_LE,
                       analysis->start);
}

static bool may_jump(const Analysis *analysis, Expr expr)
{
    const Reads reads = expr_reads(analysis->model, expr);
    for (int32_t k = 0; k < reads.count; k++)
        if (reads.at[k] != TIME_VARIABLE && !is_marked(analysis, reads.at[k], MARK_UNKNOWN) &&
            !has_stepped(analysis, reads.at[k]))
            return true;
    return false;
}

/* By column: whether the rate of a state depends on it. The rest, such as a resistor's loss, need not be linear. */
static const bool *find_causes(const Impulses *work, const Graph *graph)
{
    bool *is_cause = NEW(work->arena, bool, graph->column_count + 1);
    Indices pending = {0};
    for (int32_t column = 0; column < graph->column_count; column++)
        if (work->analysis->integrals.at[graph->variable_of[column]] != NONE)
            PUSH(work->arena, pending, column);
    while (pending.count) {
        const int32_t column = pending.at[--pending.count], equation = graph->equation_of[column];
        for (int32_t at = graph->columns.starts[equation];
             !is_cause[column] && at < graph->columns.starts[equation + 1]; at++)
            PUSH(work->arena, pending, graph->columns.entries[at]);
        is_cause[column] = true;
    }
    return is_cause;
}

/* Returns whether the impulses reach the rate of a state. */
static bool spread(Impulses *work, const Graph *graph)
{
    const Analysis *analysis = work->analysis;
    const Lists readers = graph_transpose(graph);
    int32_t *column_of = NEW(work->arena, int32_t, graph->equation_count + 1);
    for (int32_t column = 0; column < graph->column_count; column++)
        column_of[graph->equation_of[column]] = column;
    Indices pending = {0};
    for (int32_t k = 0; k < analysis->derived.count; k++) {
        const Derivation derivation = analysis->derived.at[k];
        work->derived[derivation.higher] = true;
        work->seeds[derivation.higher] =
            work->seeds[derivation.lower] || may_jump(analysis, analysis->equations.at[derivation.lower].residual);
        if (work->seeds[derivation.higher])
            PUSH(work->arena, pending, derivation.higher);
    }
    const bool *is_cause = find_causes(work, graph);
    bool reaches = false;
    while (pending.count) {
        const int32_t column = column_of[pending.at[--pending.count]], variable = graph->variable_of[column];
        if (work->impulsive[variable] || !is_cause[column])
            continue;
        work->reached[graph->equation_of[column]] = true;
        work->jumps[variable] = work->seeds[graph->equation_of[column]];
        work->impulsive[variable] = true;
        reaches |= analysis->integrals.at[variable] != NONE;
        for (int32_t at = readers.starts[column]; at < readers.starts[column + 1]; at++)
            PUSH(work->arena, pending, readers.entries[at]);
    }
    return reaches;
}

/* A current or force first, then the rate of a state. NONE if only dummies are left. */
static int32_t find_pivot(const Impulses *work)
{
    const Elements row = work->echelon.row;
    int32_t best = NONE;
    for (int32_t k = 0; k < row.count; k++) {
        if (work->jumps[row.at[k].column])
            continue;
        const int difference =
            best == NONE ? 1 : !work->beneath[row.at[k].column] - !work->beneath[row.at[best].column];
        if (difference > 0 ||
            (difference == 0 && ledger_outweighs(work->echelon.ledger, row.at[k].value, row.at[best].value)))
            best = k;
    }
    return best;
}

static void eliminate(Impulses *work, int32_t equation)
{
    const Expr residual = work->analysis->equations.at[equation].residual;
    echelon_load(&work->echelon, &work->sampler, residual, work->impulsive);
    const int32_t place = find_pivot(work);
    if (place == NONE)
        return;
    echelon_pivot(&work->echelon, place);
    PUSH(work->arena, work->sources, equation);
}

/* The largest weight of a pivot's row, if the weights are constant and something in it jumps; else 0. */
static Figure scale_of(const Impulses *work, Pivot pivot)
{
    Algebra *algebra = work->analysis->algebra;
    Ledger *ledger = work->echelon.ledger;
    Figure largest = figure_of(1);
    bool jumps = false;
    for (int32_t k = 0; k < pivot.rest.count; k++) {
        const Element element = work->echelon.filed.at[pivot.rest.first + k];
        const Figure weight =
            algebra_constant(algebra, algebra_op(algebra, OP_DIV, element.handle, pivot.element.handle));
        if (isnan(weight.value))
            return figure_of(0);
        largest = ledger_op(ledger, OP_MAX, largest, ledger_unary(ledger, OP_ABS, weight));
        jumps |=
            work->jumps[element.column] && (!work->traces || ledger_outweighs(ledger, weight, figure_of(ROUNDING)));
    }
    return jumps ? largest : figure_of(0);
}

static void add_combination(Impulses *work, Pivot pivot, Figure scale, int32_t variable, bool of_rates)
{
    Analysis *analysis = work->analysis;
    Algebra *algebra = analysis->algebra;
    int32_t total = algebra_zero(algebra);
    for (int32_t k = -1; k < pivot.rest.count; k++) {
        const Element element = k < 0 ? pivot.element : work->echelon.filed.at[pivot.rest.first + k];
        const Figure ratio = ledger_op(work->echelon.ledger, OP_DIV, element.value, pivot.element.value);
        const int32_t weight = algebra_value(algebra, ledger_op(work->echelon.ledger, OP_DIV, ratio, scale));
        const int32_t term =
            builder_variable(algebra->builder, of_rates ? element.column : work->beneath[element.column]);
        total = algebra_op(algebra, OP_ADD, total, algebra_op(algebra, OP_MUL, weight, term));
    }
    const Position position = model_declaration(analysis->model, variable)->position;
    PUSH(analysis->arena, analysis->equations, equation_for(analysis, variable, total, position));
}

/* Where one equation holds the whole combination, its other terms are the rate. A charge that is conserved then stays
 * exactly as it is, and does not drift by the errors of the derivatives that cancel in it. */
static void add_balance(Impulses *work, Pivot pivot, int32_t equation, Figure scale, int32_t variable)
{
    Analysis *analysis = work->analysis;
    Algebra *algebra = analysis->algebra;
    const Expr residual = analysis->equations.at[equation].residual;
    const Reads reads = expr_reads(analysis->model, residual);
    int32_t *replacements = slots_for(analysis, residual);
    for (int32_t slot = 0; slot < reads.count; slot++)
        for (int32_t k = -1; k < pivot.rest.count; k++)
            if (reads.at[slot] == (k < 0 ? pivot.element : work->echelon.filed.at[pivot.rest.first + k]).column)
                replacements[slot] = algebra_zero(algebra);
    const int32_t rest = algebra_op(algebra, OP_NEG, algebra_import(algebra, residual, replacements), NONE);
    const int32_t weight = algebra_op(algebra, OP_MUL, pivot.element.handle, algebra_value(algebra, scale));
    PUSH(analysis->arena, analysis->equations,
         equation_for(analysis, variable, algebra_op(algebra, OP_DIV, rest, weight),
                      model_declaration(analysis->model, variable)->position));
}

static bool replace_state(Impulses *work, int32_t index)
{
    const Pivot pivot = work->echelon.pivots.at[index];
    Analysis *analysis = work->analysis;
    const int32_t rate = pivot.element.column, variable = work->beneath[rate];
    const Figure scale =
        variable && !is_marked(analysis, variable, MARK_ASSIGNED) ? scale_of(work, pivot) : figure_of(0);
    if (scale.value == 0)
        return false;
    const int32_t state = variable_stand_in(analysis, variable);
    PUSH(analysis->arena, analysis->derived, (Derivation){analysis->equations.count, analysis->equations.count + 1});
    add_combination(work, pivot, scale, state, false);
    if (pivot.multiples.count == 0 && algebra_is_constant(analysis->algebra, pivot.element.handle))
        add_balance(work, pivot, work->sources.at[index], scale, variable_derivative(analysis, state));
    else
        add_combination(work, pivot, scale, variable_derivative(analysis, state), true);
    variable_demote(analysis, variable);
    work->jumps[rate] = true;
    return true;
}

static bool replace_states(Impulses *work)
{
    Analysis *analysis = work->analysis;
    const int32_t count = analysis->model->variables.count;
    for (int32_t variable = 0; variable < count; variable++)
        if (analysis->integrals.at[variable] != NONE)
            work->beneath[variable] = analysis->integrals.at[variable];
    for (int32_t k = 0; k < analysis->dummies.count; k++) {
        const Derivation dummy = analysis->dummies.at[k];
        if (work->traces && !work->jumps[dummy.higher])
            continue;
        work->beneath[dummy.higher] = dummy.lower;
        work->jumps[dummy.higher] = true;
    }
    for (int32_t variable = 0; variable < count; variable++)
        work->jumps[variable] &= work->beneath[variable] && analysis->integrals.at[variable] == NONE;
    builder_reset(analysis->algebra->builder);
    work->echelon = echelon_new(work->arena, analysis->model->ledger, analysis->algebra, count);
    for (int32_t k = 0; k < analysis->equations.count; k++)
        if (work->reached[k] && !(work->traces ? work->seeds : work->derived)[k])
            eliminate(work, k);
    bool replaced = false;
    for (int32_t k = work->echelon.pivots.count - 1; k >= 0; k--)
        replaced |= replace_state(work, k);
    return replaced;
}

/* It spoils the equations if they are not. */
static bool is_regular(Analysis *analysis)
{
    Graph graph = graph_new(analysis, &analysis->equations, UNKNOWNS_ALGEBRAIC);
    bool regular = graph_match(&graph);
    const Components components = regular ? graph_components(&graph) : (Components){0};
    for (int32_t k = 0; regular && k < components.count; k++)
        regular = component_at(&components, k).size == 1 || !dependent_combine(analysis, component_at(&components, k));
    arena_free(graph.arena);
    return regular;
}

/* `before` is the analysis as it was, with a copy of its equations. */
static void take_back(Analysis *analysis, const Analysis *before, int32_t variable_count)
{
    for (int32_t k = before->dummies.count; k < analysis->dummies.count; k++) {
        const Derivation dummy = analysis->dummies.at[k];
        analysis->derivatives.at[dummy.lower] = dummy.higher;
        analysis->integrals.at[dummy.higher] = dummy.lower;
        analysis->system->stand_ins.at[dummy.lower] = NONE;
    }
    for (int32_t variable = variable_count; variable < analysis->marks.count; variable++) {
        analysis->marks.at[variable] = 0;
        analysis->derivatives.at[variable] = analysis->integrals.at[variable] = NONE;
    }
    analysis->equations = before->equations;
    analysis->derived.count = before->derived.count;
    analysis->dummies.count = before->dummies.count;
}

/* The combinations may prove to be constrained themselves, where a controlled source passes on a jump's second
 * derivative. Then the states stay as they were. */
static bool try_to_replace(Impulses *work)
{
    Analysis *analysis = work->analysis;
    const int32_t variable_count = analysis->model->variables.count;
    Analysis before = *analysis;
    before.equations = (Equations){0};
    for (int32_t k = 0; k < analysis->equations.count; k++)
        PUSH(analysis->arena, before.equations, analysis->equations.at[k]);
    if (!replace_states(work))
        return false;
    if (is_regular(analysis))
        return true;
    take_back(analysis, &before, variable_count);
    return false;
}

static bool absorb(Analysis *analysis, const Graph *graph, bool traces)
{
    Arena *arena = graph->arena;
    const int32_t count = analysis->model->variables.count;
    Impulses work = {analysis,
                     arena,
                     {analysis->algebra, arena, .seed = 1},
                     .impulsive = NEW(arena, bool, count),
                     .jumps = NEW(arena, bool, count),
                     .reached = NEW(arena, bool, graph->equation_count),
                     .seeds = NEW(arena, bool, graph->equation_count),
                     .traces = traces,
                     .derived = NEW(arena, bool, graph->equation_count),
                     .beneath = NEW(arena, int32_t, count)};
    return spread(&work, graph) && try_to_replace(&work);
}

bool impulses_absorb(Analysis *analysis, const Graph *graph)
{
    return analysis->derived.count > 0 && (absorb(analysis, graph, false) || absorb(analysis, graph, true));
}
