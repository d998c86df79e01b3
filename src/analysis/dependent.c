/* Linear dependence that the structure does not show, as in a singular mass matrix. A combination of equations in which
 * all of a loop's unknowns cancel is a constraint on what the loop reads, and takes the place of one of them. */
#include "analysis/analysis.h"
#include "analysis/echelon.h"
#include "base/map.h"

#include <klu.h>

/* Above this size elimination in the given order may fill in badly, so KLU looks first. */
enum { LARGE_LOOP = 64 };

/* Square, by rows. */
typedef struct {
    int32_t size;
    Indices starts, columns;
    Figures values;
} Jacobian;

typedef struct {
    Analysis *analysis;
    Ledger *ledger;
    Arena *arena;
    Component component;
    Map places; /* from a variable to its column; the loop's unknowns come first */
    Indices variables;
    Sampler sampler;
    Jacobian jacobian;
} Loop;

/* The pivots of a regular loop leave no mark on the model, so a sweep asks only that it stay regular. */
typedef struct {
    LedgerAudit audit;
    Jacobian jacobian;
} Regularity;

static int32_t column_of(Loop *loop, int32_t variable)
{
    int32_t *place = map_slot(&loop->places, loop->arena, &variable, sizeof variable);
    if (*place == NONE) {
        *place = loop->variables.count;
        PUSH(loop->arena, loop->variables, variable);
    }
    return *place;
}

static Equation *equation_at(const Loop *loop, int32_t row)
{
    return &loop->analysis->equations.at[loop->component.equations[row]];
}

static void add_gradient(Loop *loop, int32_t row, bool unknowns_only, Jacobian *jacobian)
{
    const Expr residual = equation_at(loop, row)->residual;
    const Reads reads = expr_reads(loop->analysis->model, residual);
    int32_t *partials = slots_for(loop->analysis, residual);
    builder_reset(loop->analysis->algebra->builder);
    loop->sampler.values.count = 0;
    algebra_gradient(loop->analysis->algebra, residual, partials);
    for (int32_t k = 0; k < reads.count; k++) {
        const int32_t column = column_of(loop, reads.at[k]);
        if (unknowns_only && column >= loop->component.size)
            continue;
        PUSH(loop->arena, jacobian->columns, column);
        PUSH(loop->arena, jacobian->values, sample(&loop->sampler, partials[k]));
    }
}

static bool is_clearly_regular(const Jacobian *jacobian, Arena *arena)
{
    double *values = NEW(arena, double, jacobian->values.count);
    for (int32_t k = 0; k < jacobian->values.count; k++)
        values[k] = jacobian->values.at[k].value;
    klu_common common;
    klu_defaults(&common);
    common.btf = false; /* the loop is one block, with its matching on the diagonal */
    klu_symbolic *symbolic = klu_analyze(jacobian->size, jacobian->starts.at, jacobian->columns.at, &common);
    klu_numeric *numeric = klu_factor(jacobian->starts.at, jacobian->columns.at, values, symbolic, &common);
    const bool regular = numeric && klu_rcond(symbolic, numeric, &common) && common.rcond > 1e-13;
    klu_free_numeric(&numeric, &common);
    klu_free_symbolic(&symbolic, &common);
    return regular;
}

/* Files the row, or returns false if it cancels. */
static bool eliminate_row(Echelon *echelon, const Jacobian *jacobian, int32_t row)
{
    echelon->row.count = 0;
    for (int32_t at = jacobian->starts.at[row]; at < jacobian->starts.at[row + 1]; at++)
        PUSH(echelon->arena, echelon->row,
             element_new(echelon->ledger, jacobian->columns.at[at], NONE, jacobian->values.at[at]));
    echelon_reduce(echelon);
    if (echelon->row.count == 0)
        return false;
    int32_t largest = 0;
    for (int32_t k = 1; k < echelon->row.count; k++)
        largest =
            ledger_outweighs(echelon->ledger, echelon->row.at[k].value, echelon->row.at[largest].value) ? k : largest;
    echelon_pivot(echelon, largest);
    return true;
}

/* At the replay's values, or without one at its own. Nothing goes into the ledger. */
static bool is_regular(Jacobian jacobian, const Replay *replay, Arena *parent)
{
    Arena *arena = arena_child(parent);
    Figure *plain = NEW(arena, Figure, jacobian.values.count);
    for (int32_t k = 0; k < jacobian.values.count; k++)
        plain[k].value = replay ? replay_value(replay, jacobian.values.at[k]) : jacobian.values.at[k].value;
    jacobian.values.at = plain;
    Echelon echelon = echelon_new(arena, NULL, NULL, jacobian.size);
    int32_t row = jacobian.size > LARGE_LOOP && is_clearly_regular(&jacobian, arena) ? jacobian.size : 0;
    while (row < jacobian.size && eliminate_row(&echelon, &jacobian, row))
        row++;
    arena_free(arena);
    return row == jacobian.size;
}

static bool stays_regular(const LedgerAudit *audit, const Replay *replay)
{
    return is_regular(((const Regularity *)audit)->jacobian, replay, replay->arena);
}

static void audit_regularity(const Model *model, const Jacobian *jacobian, bool regular)
{
    bool is_swept = false;
    for (int32_t k = 0; k < jacobian->values.count; k++)
        is_swept |= jacobian->values.at[k].entry != 0;
    if (!is_swept)
        return;
    Regularity *regularity = NEW(model->arena, Regularity, 1);
    *regularity = (Regularity){{.holds = stays_regular}, *jacobian};
    VECTOR_UNSHARE(model->arena, regularity->jacobian.starts);
    VECTOR_UNSHARE(model->arena, regularity->jacobian.columns);
    VECTOR_UNSHARE(model->arena, regularity->jacobian.values);
    ledger_audit(model->ledger, &regularity->audit, regular);
}

/* The weights of the pivots' equations in the present row of the echelon, which has cancelled. */
static Elements trace_weights(const Loop *loop, const Echelon *echelon, const Indices *row_of, int32_t row)
{
    Arena *arena = arena_child(loop->arena);
    Element *weights = NEW(arena, Element, echelon->pivots.count + 1);
    Elements members = {0};
    weights[echelon->pivots.count] = element_new(NULL, 0, NONE, figure_of(1));
    for (int32_t k = echelon->pivots.count; k >= 0; k--) {
        if (element_cancels(loop->ledger, weights[k]))
            continue;
        const bool own = k == echelon->pivots.count;
        const Span multiples = own ? (Span){echelon->first_multiple, echelon->multiples.count - echelon->first_multiple}
                                   : echelon->pivots.at[k].multiples;
        PUSH(loop->arena, members, (Element){own ? row : row_of->at[k], NONE, .value = weights[k].value});
        for (int32_t at = multiples.first; at < multiples.first + multiples.count; at++) {
            const Element multiple = echelon->multiples.at[at];
            element_add(loop->ledger, &weights[multiple.column], OP_SUB,
                        ledger_op(loop->ledger, OP_MUL, multiple.value, weights[k].value));
        }
    }
    arena_free(arena);
    return members;
}

/* The combination's derivative by each column, at other values than those that the weights came from. */
static const Element *combined_gradient(Loop *loop, Arena *arena, Elements members)
{
    Element *sums = NEW(arena, Element, loop->variables.count);
    Jacobian row = {0};
    loop->sampler.seed = 2;
    for (int32_t k = 0; k < members.count; k++) {
        row.columns.count = row.values.count = 0;
        add_gradient(loop, members.at[k].column, false, &row);
        for (int32_t at = 0; at < row.columns.count; at++)
            element_add(loop->ledger, &sums[row.columns.at[at]], OP_ADD,
                        ledger_op(loop->ledger, OP_MUL, members.at[k].value, row.values.at[at]));
    }
    return sums;
}

/* With room for the rounding of the weights. */
static bool sum_cancels(const Loop *loop, Element sum)
{
    return element_within(loop->ledger, sum, 0x1p-43);
}

/* A variable that cancels may take any value: 0 if that is inside every domain, else 1. */
static Expr combine(Loop *loop, Elements members, const Element *sums)
{
    Analysis *analysis = loop->analysis;
    Algebra *algebra = analysis->algebra;
    builder_reset(algebra->builder);
    bool *curved = NEW(loop->arena, bool, loop->variables.count);
    int32_t total = algebra_zero(algebra);
    for (int pass = 0; pass < 2; pass++) {
        for (int32_t k = 0; k < members.count; k++) {
            const Expr residual = equation_at(loop, members.at[k].column)->residual;
            const Reads reads = expr_reads(analysis->model, residual);
            int32_t *replacements = slots_for(analysis, residual);
            for (int32_t slot = 0; slot < reads.count; slot++) {
                const int32_t column = column_of(loop, reads.at[slot]);
                if (!sum_cancels(loop, sums[column]) || !is_marked(analysis, reads.at[slot], MARK_UNKNOWN))
                    continue;
                if (pass == 0)
                    curved[column] |=
                        algebra_solve(algebra, residual, NULL,
                                      expr_node_of(analysis->model, residual, reads.at[slot])) == NOT_LINEAR;
                else
                    replacements[slot] = builder_number(algebra->builder, curved[column]);
            }
            if (pass == 1)
                total = algebra_op(algebra, OP_ADD, total,
                                   algebra_op(algebra, OP_MUL, algebra_value(algebra, members.at[k].value),
                                              algebra_import(algebra, residual, replacements)));
        }
    }
    return builder_finish(algebra->builder, total);
}

/* Weights that depend on the variables are of no use here: the run will report such a loop as singular. */
static bool replace_row(Loop *loop, Elements members)
{
    Arena *arena = arena_child(loop->arena);
    const Element *sums = combined_gradient(loop, arena, members);
    bool cancels = true;
    for (int32_t column = 0; column < loop->component.size; column++)
        cancels &= sum_cancels(loop, sums[column]);
    if (cancels)
        equation_at(loop, members.at[0].column)->residual = combine(loop, members, sums);
    arena_free(arena);
    return cancels;
}

static bool replace_rows(Loop *loop)
{
    Echelon echelon = echelon_new(loop->arena, loop->ledger, NULL, loop->component.size);
    Indices row_of = {0};
    bool found = false;
    for (int32_t row = 0; row < loop->component.size; row++) {
        if (eliminate_row(&echelon, &loop->jacobian, row))
            PUSH(loop->arena, row_of, row);
        else
            found |= replace_row(loop, trace_weights(loop, &echelon, &row_of, row));
    }
    return found;
}

bool dependent_combine(Analysis *analysis, Component component)
{
    Loop loop = {analysis, analysis->model->ledger, arena_child(analysis->arena), component,
                 .jacobian.size = component.size};
    loop.sampler = (Sampler){analysis->algebra, loop.arena, .seed = 1};
    for (int32_t k = 0; k < component.size; k++)
        column_of(&loop, component.unknowns[k]);
    PUSH(loop.arena, loop.jacobian.starts, 0);
    for (int32_t row = 0; row < component.size; row++) {
        add_gradient(&loop, row, true, &loop.jacobian);
        PUSH(loop.arena, loop.jacobian.starts, loop.jacobian.columns.count);
    }
    const bool regular = is_regular(loop.jacobian, NULL, loop.arena);
    audit_regularity(analysis->model, &loop.jacobian, regular);
    const bool found = !regular && replace_rows(&loop);
    arena_free(loop.arena);
    return found;
}
