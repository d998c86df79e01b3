/* Explicit rates. Most equations of a large model hold one derivative that nothing else reads. Such an equation can
 * only be matched to that derivative, so it is solved at once, and once for its whole shape. */
#include "analysis/analysis.h"

#include <stdlib.h>

enum { WIDEST_RATE = 64 }; /* variables; a wider one stays an equation, so that a long sum in it can be split */

typedef enum { PATTERN_UNSEEN, PATTERN_NO_DERIVATIVE, PATTERN_RATE, PATTERN_OTHER } PatternKind;

typedef struct {
    PatternKind kind;
    int32_t slot; /* of the state */
    Expr rate;    /* its row holds places in the equation's row */
} Pattern;

typedef struct {
    Analysis *analysis;
    VECTOR(Pattern) patterns; /* by shape */
    uint8_t *uses;            /* by variable: how often its derivative is read, up to 2 */
} Rates;

static Pattern make_pattern(const Analysis *analysis, int32_t shape_index)
{
    Model *model = analysis->model;
    const Shape shape = model->shapes.at[shape_index];
    int32_t derivative = NONE, count = 0;
    for (int32_t k = 0; k < shape.node_count; k++) {
        if (shape.nodes[k].op == OP_DER) {
            derivative = k;
            count++;
        }
    }
    if (count != 1 || shape.nodes[shape.nodes[derivative].a].op != OP_VARIABLE)
        return (Pattern){.kind = count ? PATTERN_OTHER : PATTERN_NO_DERIVATIVE};
    const Expr places = {shape_index, model->operands.count};
    for (int32_t k = 0; k < shape_row_length(&shape); k++)
        PUSH(model->arena, model->operands, k);
    Algebra *algebra = analysis->algebra;
    builder_reset(algebra->builder);
    algebra->folds = false;
    const int32_t rate = algebra_solve(algebra, places, NULL, derivative);
    algebra->folds = true;
    if (rate < 0)
        return (Pattern){.kind = PATTERN_OTHER};
    return (Pattern){PATTERN_RATE, shape.nodes[shape.nodes[derivative].a].a, builder_finish(algebra->builder, rate)};
}

static Pattern pattern_of(Rates *rates, Expr expr)
{
    while (rates->patterns.count <= expr.shape)
        PUSH(rates->analysis->arena, rates->patterns, (Pattern){.kind = PATTERN_UNSEEN});
    if (rates->patterns.at[expr.shape].kind == PATTERN_UNSEEN)
        rates->patterns.at[expr.shape] = make_pattern(rates->analysis, expr.shape);
    return rates->patterns.at[expr.shape];
}

static void count_uses(Rates *rates, Expr expr, bool is_equation)
{
    const Pattern pattern = pattern_of(rates, expr);
    const Reads reads = expr_reads(rates->analysis->model, expr);
    if (pattern.kind == PATTERN_RATE)
        rates->uses[reads.at[pattern.slot]] = is_equation && !rates->uses[reads.at[pattern.slot]] ? 1 : 2;
    for (int32_t k = 0; pattern.kind == PATTERN_OTHER && k < reads.count; k++)
        rates->uses[reads.at[k]] = 2;
}

static void count_other_uses(Rates *rates)
{
    const Model *model = rates->analysis->model;
    for (int32_t k = 0; k < model->initial_equations.count; k++)
        count_uses(rates, model->initial_equations.at[k].residual, false);
    for (int32_t k = 0; k < model->delays.count; k++) {
        count_uses(rates, model->delays.at[k].value, false);
        if (model->delays.at[k].varies)
            count_uses(rates, model->delays.at[k].length, false);
    }
    for (int32_t k = 0; k < model->branches.count; k++)
        count_uses(rates, model->branches.at[k].condition, false);
    for (int32_t k = 0; k < model->assertions.count; k++)
        count_uses(rates, model->assertions.at[k].condition, false);
    for (int32_t k = 0; k < model->statements.count; k++)
        if (statement_has_value(&model->statements.at[k]))
            count_uses(rates, model->statements.at[k].value, false);
}

/* C*v' = i with C = 0 is no rate. */
static Expr without_zeros(const Analysis *analysis, Expr expr)
{
    const Model *model = analysis->model;
    const Shape *shape = expr_shape(model, expr);
    for (int32_t k = 0; k < shape->constant_slots; k++) {
        if (model->constants.at[expr_row(model, expr)[shape->variable_slots + k]] == 0) {
            builder_reset(analysis->algebra->builder);
            return builder_finish(analysis->algebra->builder, algebra_import(analysis->algebra, expr, NULL));
        }
    }
    return expr;
}

/* The rate takes over the equation's row. */
static Expr fill_pattern(Analysis *analysis, Pattern pattern, Expr equation)
{
    const Model *model = analysis->model;
    const int32_t length = shape_row_length(expr_shape(model, pattern.rate));
    indices_resize(analysis->arena, &analysis->slots, length + 1);
    for (int32_t k = 0; k < length; k++)
        analysis->slots.at[k] = expr_row(model, equation)[expr_row(model, pattern.rate)[k]];
    memcpy(model->operands.at + equation.row, analysis->slots.at, (size_t)length * sizeof(int32_t));
    return (Expr){pattern.rate.shape, equation.row};
}

void rates_extract(Analysis *analysis)
{
    Model *model = analysis->model;
    Rates rates = {analysis, .uses = NEW(analysis->arena, uint8_t, model->variables.count)};
    for (int32_t k = 0; k < model->inputs.count; k++) {
        const Input input = model->inputs.at[k];
        builder_reset(analysis->algebra->builder);
        const int32_t value = algebra_import(analysis->algebra, input.value, NULL);
        PUSH(analysis->arena, analysis->equations, equation_for(analysis, input.variable, value, input.position));
    }
    for (int32_t k = 0; k < model->equations.count; k++)
        model->equations.at[k].residual = without_zeros(analysis, model->equations.at[k].residual);
    zeros_drop_derivatives(analysis);
    for (int32_t k = 0; k < model->equations.count; k++)
        count_uses(&rates, model->equations.at[k].residual, true);
    count_other_uses(&rates);
    for (int32_t k = 0; k < model->equations.count; k++) {
        const Equation equation = model->equations.at[k];
        const Pattern pattern = pattern_of(&rates, equation.residual);
        const int32_t state = pattern.kind == PATTERN_RATE ? expr_row(model, equation.residual)[pattern.slot] : NONE;
        if (state == NONE || rates.uses[state] != 1 || expr_reads(model, equation.residual).count > WIDEST_RATE ||
            model_declaration(model, state)->kind != VARIABLE_CONTINUOUS) {
            PUSH(analysis->arena, analysis->equations, equation);
            continue;
        }
        analysis->marks.at[state] |= MARK_RATED;
        PUSH(model->arena, analysis->system->states,
             (State){state, fill_pattern(analysis, pattern, equation.residual), equation.position});
    }
    VECTOR_FREE(model->equations);
}

void rates_restore(Analysis *analysis)
{
    for (int32_t k = 0; k < analysis->system->states.count; k++) {
        const State state = analysis->system->states.at[k];
        builder_reset(analysis->algebra->builder);
        const int32_t rate = algebra_import(analysis->algebra, state.rate, NULL);
        analysis->marks.at[state.variable] &= ~MARK_RATED;
        PUSH(analysis->arena, analysis->equations,
             equation_for(analysis, variable_derivative(analysis, state.variable), rate, state.position));
    }
    analysis->system->states.count = 0;
}

static int compare_states(const void *left, const void *right)
{
    return ((const State *)left)->variable - ((const State *)right)->variable;
}

void rates_complete(Analysis *analysis)
{
    System *system = analysis->system;
    Builder *builder = analysis->algebra->builder;
    for (int32_t variable = 0; variable < analysis->model->variables.count; variable++) {
        const int32_t derivative = analysis->derivatives.at[variable];
        if (derivative == NONE)
            continue;
        builder_reset(builder);
        PUSH(analysis->model->arena, system->states,
             (State){variable, builder_finish(builder, builder_variable(builder, derivative)),
                     model_declaration(analysis->model, variable)->position});
    }
    for (int32_t k = 1; k < system->states.count; k++) {
        if (system->states.at[k].variable < system->states.at[k - 1].variable) {
            qsort(system->states.at, (size_t)system->states.count, sizeof(State), compare_states);
            break;
        }
    }
}
