/* Dummy derivatives (Mattsson and Söderlind 1993). Each differentiated equation makes one derivative an ordinary
 * unknown, so that the variable under it is a state no longer and the constraint itself is solved for it.
 *
 * The choice is made twice. For the start, it keeps the variables that have start values. For the run, it takes only
 * pivots that are constant, since those hold for ever. Where there is none, as on a pendulum's circle, no choice is
 * made: each variable y is the projection y~ + J'm of a new state y~ onto the constraints. */
#include "analysis/analysis.h"
#include "analysis/echelon.h"

typedef struct {
    Analysis *analysis;
    const Lineage *lineage;
    Arena *arena;
    bool for_start;
    Sampler sampler;
    Echelon echelon;
    const Figure *guesses;
    int32_t variable_count; /* before any was added */
    bool *candidates;       /* by variable: it may be chosen at this level */
    int32_t *sums;          /* by variable: the handle of its J'm plus 1, or 0 */
    Indices chosen;
} Choice;

/* The lower it is, the sooner the variable under this derivative gives way. */
static int claim(const Choice *choice, int32_t derivative)
{
    const Analysis *analysis = choice->analysis;
    const int32_t variable = analysis->integrals.at[derivative];
    const Variable *given = &analysis->model->variables.at[variable];
    if (!choice->for_start && is_marked(analysis, variable, MARK_ASSIGNED))
        return 4;
    if (!is_marked(analysis, variable, MARK_DIFFERENTIATED))
        return 0;
    return given->fixed ? 3 : given->has_start ? 2 : 1;
}

/* stateSelect outweighs a claim, other than that of an event, or at the start that of a fixed value. */
static int standing(const Choice *choice, int32_t derivative)
{
    enum { CLAIMS = 5, ABOVE_ALL = 3 };
    const int own = claim(choice, derivative);
    const Variable *given = &choice->analysis->model->variables.at[choice->analysis->integrals.at[derivative]];
    if (own == 4 || (choice->for_start && own == 3))
        return ABOVE_ALL * CLAIMS + own;
    return own ? given->preference * CLAIMS + own : -ABOVE_ALL * CLAIMS;
}

static bool is_constant(const Choice *choice, Element element)
{
    return element.handle != NONE && algebra_is_constant(choice->analysis->algebra, element.handle);
}

static bool is_better(const Choice *choice, Element element, Element best)
{
    const int difference = standing(choice, element.column) - standing(choice, best.column);
    if (difference != 0)
        return difference < 0;
    if (choice->for_start && !(is_constant(choice, element) && is_constant(choice, best)))
        return ledger_outweighs(choice->echelon.ledger, element.value, best.value);
    return choice->analysis->integrals.at[element.column] > choice->analysis->integrals.at[best.column];
}

/* A place in the reduced row, or NONE if it has no safe pivot. */
static int32_t find_pivot(const Choice *choice)
{
    const Elements row = choice->echelon.row;
    Ledger *ledger = choice->echelon.ledger;
    Figure largest = figure_of(0);
    int32_t best = NONE, constants = 0, assigned = 0;
    for (int32_t k = 0; k < row.count; k++) {
        constants += is_constant(choice, row.at[k]);
        assigned += claim(choice, row.at[k].column) == 4;
        if (!is_constant(choice, row.at[k]))
            largest = ledger_op(ledger, OP_MAX, largest, ledger_unary(ledger, OP_ABS, row.at[k].value));
    }
    for (int32_t k = 0; k < row.count; k++) {
        const Element element = row.at[k];
        const bool is_free = claim(choice, element.column) != 4;
        const bool safe =
            choice->for_start
                ? is_constant(choice, element) ||
                      !ledger_outweighs(ledger, ledger_op(ledger, OP_MUL, figure_of(1e-3), largest), element.value)
                : row.count == 1 || constants == row.count ||
                      (is_free && (is_constant(choice, element) || assigned == row.count - 1));
        if (safe && (best == NONE || is_better(choice, element, row.at[best])))
            best = k;
    }
    return best;
}

static void load_row(Choice *choice, int32_t equation)
{
    echelon_load(&choice->echelon, &choice->sampler, choice->analysis->equations.at[equation].residual,
                 choice->candidates);
}

/* Leaves in `rows` those that have no safe pivot. */
static void pivot_rows(Choice *choice, Indices *rows)
{
    for (int32_t before = INT32_MAX; rows->count > 0 && rows->count < before;) {
        before = rows->count;
        rows->count = 0;
        for (int32_t k = 0; k < before; k++) {
            load_row(choice, rows->at[k]);
            const int32_t place = find_pivot(choice);
            if (place == NONE) {
                rows->at[rows->count++] = rows->at[k];
                continue;
            }
            PUSH(choice->arena, choice->chosen, choice->echelon.row.at[place].column);
            echelon_pivot(&choice->echelon, place);
        }
    }
}

static bool add_multiplier(Choice *choice, int32_t equation)
{
    Analysis *analysis = choice->analysis;
    Algebra *algebra = analysis->algebra;
    const Position position = analysis->equations.at[equation].position;
    load_row(choice, equation);
    if (choice->echelon.row.count == 0)
        return report_error(analysis->report, position,
                            "the model is singular: this constraint repeats or contradicts the others");
    const int32_t multiplier = variable_new(
        analysis, arena_format(choice->arena, "drift%d", analysis->initial.count + 1), VARIABLE_CONTINUOUS, position);
    analysis->marks.at[multiplier] |= MARK_DRIFT;
    PUSH(analysis->arena, analysis->initial, equation_for(analysis, multiplier, algebra_zero(algebra), position));
    for (int32_t k = 0; k < choice->echelon.row.count; k++) {
        const Element element = choice->echelon.row.at[k];
        int32_t term = algebra_op(algebra, OP_MUL, element.handle, builder_variable(algebra->builder, multiplier));
        if (choice->sums[element.column]) {
            term = algebra_op(algebra, OP_ADD, choice->sums[element.column] - 1, term);
        } else {
            PUSH(choice->arena, choice->chosen, element.column);
        }
        choice->sums[element.column] = term + 1;
    }
    return true;
}

/* An event sets the state, and the rest of its body reads that. */
static void redirect_assignments(Analysis *analysis, int32_t variable, int32_t state)
{
    Model *model = analysis->model;
    for (int32_t k = 0; k < analysis->system->branches.count; k++) {
        const Span body = analysis->system->branches.at[k].body;
        bool assigned = false;
        for (int32_t at = body.first; at < body.first + body.count; at++) {
            Statement *statement = &model->statements.at[at];
            if (assigned && statement_has_value(statement)) {
                int32_t *replacements = slots_for(analysis, statement->value);
                const Reads reads = expr_reads(model, statement->value);
                for (int32_t slot = 0; slot < reads.count; slot++)
                    if (reads.at[slot] == variable)
                        replacements[slot] = builder_variable(analysis->algebra->builder, state);
                statement->value = builder_finish(analysis->algebra->builder,
                                                  algebra_import(analysis->algebra, statement->value, replacements));
            }
            if (statement->kind == STATEMENT_ASSIGN && statement->target == variable) {
                statement->target = state;
                assigned = true;
            }
        }
    }
}

/* y~ + J'm, with J taken at the new states. Then m = 0 is a good guess even after a jump, and picks the nearest
 * solution. */
static Expr projection(const Choice *choice, int32_t derivative, const int32_t *state_of)
{
    Analysis *analysis = choice->analysis;
    Algebra *algebra = analysis->algebra;
    const Expr sum = builder_finish(algebra->builder, choice->sums[derivative] - 1);
    const Reads reads = expr_reads(analysis->model, sum);
    int32_t *replacements = slots_for(analysis, sum);
    for (int32_t k = 0; k < reads.count; k++)
        if (state_of[reads.at[k]])
            replacements[k] = builder_variable(algebra->builder, state_of[reads.at[k]]);
    const int32_t offset = algebra_import(algebra, sum, replacements);
    const int32_t state = builder_variable(algebra->builder, state_of[analysis->integrals.at[derivative]]);
    return builder_finish(algebra->builder, algebra_op(algebra, OP_ADD, state, offset));
}

/* The state moves so that m stays as it is, and then y does not depend on m. Were its rate simply y', the errors that m
 * has gathered would turn with J into the motion itself, and act as a friction of either sign. */
static void project(const Choice *choice, int32_t derivative, const int32_t *state_of)
{
    Analysis *analysis = choice->analysis;
    const int32_t variable = analysis->integrals.at[derivative];
    const Position position = model_declaration(analysis->model, variable)->position;
    const Expr value = projection(choice, derivative, state_of);
    const Reads reads = expr_reads(analysis->model, value);
    int32_t *rates = slots_for(analysis, value);
    for (int32_t k = 0; k < reads.count; k++)
        rates[k] = is_marked(analysis, reads.at[k], MARK_DRIFT) ? algebra_zero(analysis->algebra)
                                                                : variable_rate(analysis, reads.at[k], position);
    const Equation motion = equation_for(analysis, derivative, algebra_rate(analysis->algebra, value, rates), position);
    PUSH(analysis->arena, analysis->equations, motion);
    PUSH(analysis->arena, analysis->equations,
         equation_for(analysis, variable, algebra_import(analysis->algebra, value, NULL), position));
    if (is_marked(analysis, variable, MARK_ASSIGNED))
        redirect_assignments(analysis, variable, state_of[variable]);
}

static void apply_choice(const Choice *choice)
{
    Analysis *analysis = choice->analysis;
    const int32_t *chosen = choice->chosen.at;
    int32_t *state_of = NEW(choice->arena, int32_t, analysis->model->variables.count); /* or 0 */
    for (int32_t k = 0; k < choice->chosen.count; k++) {
        const int32_t variable = analysis->integrals.at[chosen[k]];
        state_of[variable] = choice->sums[chosen[k]] ? variable_stand_in(analysis, variable) : 0;
    }
    for (int32_t k = 0; k < choice->chosen.count; k++)
        if (choice->sums[chosen[k]])
            project(choice, chosen[k], state_of);
    for (int32_t k = 0; k < choice->chosen.count; k++)
        variable_demote(analysis, analysis->integrals.at[chosen[k]]);
}

/* For the run, a level chooses among the variables that the one above has freed. For the start it need not: a position
 * may be kept and its velocity not. */
static void descend(Choice *choice, int32_t first_chosen)
{
    const Indices integrals = choice->analysis->integrals;
    const int32_t count = choice->variable_count;
    bool *below = NEW(choice->arena, bool, count);
    for (int32_t variable = 0; choice->for_start && variable < count; variable++)
        if (choice->candidates[variable])
            below[integrals.at[variable]] = true;
    for (int32_t k = first_chosen; k < choice->chosen.count; k++)
        below[integrals.at[choice->chosen.at[k]]] = true;
    for (int32_t variable = 0; variable < count; variable++)
        choice->candidates[variable] = below[variable] && integrals.at[variable] != NONE;
}

/* From the highest derivatives down. */
static bool choose(Choice *choice)
{
    const Analysis *analysis = choice->analysis;
    const int32_t *lower = choice->lineage->lower.at, count = analysis->model->variables.count;
    choice->variable_count = count;
    choice->candidates = NEW(choice->arena, bool, count);
    choice->sums = NEW(choice->arena, int32_t, count);
    choice->sampler =
        (Sampler){analysis->algebra, choice->arena, .seed = !choice->for_start, .guesses = choice->guesses};
    choice->echelon = echelon_new(choice->arena, analysis->model->ledger, analysis->algebra, count);
    Indices rows = {0}, left = {0};
    for (int32_t k = 0; k < choice->lineage->lower.count; k++)
        if (lower[k] != NONE && choice->lineage->higher.at[k] == NONE)
            PUSH(choice->arena, rows, k);
    for (int32_t variable = 0; variable < count; variable++)
        choice->candidates[variable] = analysis->integrals.at[variable] != NONE && !is_state(analysis, variable);
    while (rows.count > 0) {
        const int32_t first = choice->chosen.count, row_count = rows.count;
        left.count = rows.count = 0;
        for (int32_t k = 0; k < row_count; k++) {
            const int32_t row = rows.at[k];
            PUSH(choice->arena, left, row);
            if (lower[lower[row]] != NONE)
                rows.at[rows.count++] = lower[row];
        }
        pivot_rows(choice, &left);
        for (int32_t k = 0; !choice->for_start && k < left.count; k++)
            if (!add_multiplier(choice, left.at[k]))
                return false;
        descend(choice, first);
    }
    return true;
}

static void keep_start_values(const Choice *choice)
{
    const Analysis *analysis = choice->analysis;
    for (int32_t variable = 0; variable < analysis->model->variables.count; variable++)
        if (is_state(analysis, variable) && !is_marked(analysis, variable, MARK_DIFFERENTIATED))
            analysis->marks.at[variable] |= MARK_KEPT;
    for (int32_t k = 0; k < choice->chosen.count; k++)
        analysis->marks.at[analysis->integrals.at[choice->chosen.at[k]]] &= ~MARK_KEPT;
}

bool dummies_choose(Analysis *analysis, const Lineage *lineage)
{
    Arena *arena = arena_child(analysis->arena);
    Choice start = {analysis, lineage, arena, .for_start = true, .guesses = start_guesses(analysis, arena)},
           run = {analysis, lineage, arena, .for_start = false};
    builder_reset(analysis->algebra->builder);
    choose(&start);
    keep_start_values(&start);
    builder_reset(analysis->algebra->builder);
    if (!choose(&run))
        return false;
    apply_choice(&run);
    arena_free(arena);
    return true;
}
