/* Linear dependence that the structure does not show, as in a singular mass matrix. A combination of equations in which
 * all of a loop's unknowns cancel is a constraint on what the loop reads, and takes the place of one of them. */
#include "analysis/analysis.h"
#include "analysis/echelon.h"
#include "base/map.h"

#include <klu.h>
#include <math.h>

/* Above this size elimination in the given order may fill in badly, so KLU looks first. */
enum { LARGE_LOOP = 64 };

typedef struct {
    Analysis *analysis;
    Arena *arena;
    Component component;
    Map places; /* from a variable to its column; the loop's unknowns come first */
    Indices variables;
    Sampler sampler;
    Indices starts, columns; /* the Jacobian, by rows, with `values` */
    Numbers values;
} Loop;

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

static void add_gradient(Loop *loop, int32_t row, bool unknowns_only)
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
        PUSH(loop->arena, loop->columns, column);
        PUSH(loop->arena, loop->values, sample(&loop->sampler, partials[k]));
    }
}

static bool is_clearly_regular(const Loop *loop)
{
    klu_common common;
    klu_defaults(&common);
    common.btf = false; /* the loop is one block, with its matching on the diagonal */
    klu_symbolic *symbolic = klu_analyze(loop->component.size, loop->starts.at, loop->columns.at, &common);
    klu_numeric *numeric = klu_factor(loop->starts.at, loop->columns.at, loop->values.at, symbolic, &common);
    const bool regular = numeric && klu_rcond(symbolic, numeric, &common) && common.rcond > 1e-13;
    klu_free_numeric(&numeric, &common);
    klu_free_symbolic(&symbolic, &common);
    return regular;
}

/* The weights of the pivots' equations in the present row of the echelon, which has cancelled. */
static Elements trace_weights(const Loop *loop, const Echelon *echelon, const Indices *row_of, int32_t row)
{
    Arena *arena = arena_child(loop->arena);
    Element *weights = NEW(arena, Element, echelon->pivots.count + 1);
    Elements members = {0};
    weights[echelon->pivots.count] = (Element){.value = 1, .size = 1};
    for (int32_t k = echelon->pivots.count; k >= 0; k--) {
        if (element_cancels(weights[k]))
            continue;
        const bool own = k == echelon->pivots.count;
        const Span multiples = own ? (Span){echelon->first_multiple, echelon->multiples.count - echelon->first_multiple}
                                   : echelon->pivots.at[k].multiples;
        PUSH(loop->arena, members, (Element){own ? row : row_of->at[k], NONE, weights[k].value, 0});
        for (int32_t at = multiples.first; at < multiples.first + multiples.count; at++) {
            const Element multiple = echelon->multiples.at[at];
            weights[multiple.column].value -= multiple.value * weights[k].value;
            weights[multiple.column].size += fabs(multiple.value * weights[k].value);
        }
    }
    arena_free(arena);
    return members;
}

/* The combination's derivative by each column, at other values than those that the weights came from. */
static const Element *combined_gradient(Loop *loop, Arena *arena, Elements members)
{
    Element *sums = NEW(arena, Element, loop->variables.count);
    const int32_t end = loop->columns.count;
    loop->sampler.seed = 2;
    for (int32_t k = 0; k < members.count; k++) {
        add_gradient(loop, members.at[k].column, false);
        for (int32_t at = end; at < loop->columns.count; at++) {
            sums[loop->columns.at[at]].value += members.at[k].value * loop->values.at[at];
            sums[loop->columns.at[at]].size += 16 * fabs(members.at[k].value * loop->values.at[at]);
        }
        loop->columns.count = loop->values.count = end;
    }
    return sums;
}

/* A variable that cancels may take any value: 0 if that is inside every domain, else 1. */
static Expr combine(Loop *loop, Elements members, const Element *sums)
{
    Analysis *analysis = loop->analysis;
    Algebra *algebra = analysis->algebra;
    builder_reset(algebra->builder);
    bool *curved = NEW(loop->arena, bool, loop->variables.count);
    int32_t total = algebra_value(algebra, 0);
    for (int pass = 0; pass < 2; pass++) {
        for (int32_t k = 0; k < members.count; k++) {
            const Expr residual = equation_at(loop, members.at[k].column)->residual;
            const Reads reads = expr_reads(analysis->model, residual);
            int32_t *replacements = slots_for(analysis, residual);
            for (int32_t slot = 0; slot < reads.count; slot++) {
                const int32_t column = column_of(loop, reads.at[slot]);
                if (!element_cancels(sums[column]) || !is_marked(analysis, reads.at[slot], MARK_UNKNOWN))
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
        cancels &= element_cancels(sums[column]);
    if (cancels)
        equation_at(loop, members.at[0].column)->residual = combine(loop, members, sums);
    arena_free(arena);
    return cancels;
}

static bool eliminate(Loop *loop)
{
    Echelon echelon = echelon_new(loop->arena, NULL, loop->component.size);
    Indices row_of = {0};
    bool found = false;
    for (int32_t row = 0; row < loop->component.size; row++) {
        echelon.row.count = 0;
        for (int32_t at = loop->starts.at[row]; at < loop->starts.at[row + 1]; at++)
            PUSH(loop->arena, echelon.row,
                 (Element){loop->columns.at[at], NONE, loop->values.at[at], fabs(loop->values.at[at])});
        echelon_reduce(&echelon);
        if (echelon.row.count == 0) {
            found |= replace_row(loop, trace_weights(loop, &echelon, &row_of, row));
            continue;
        }
        int32_t largest = 0;
        for (int32_t k = 1; k < echelon.row.count; k++)
            largest = fabs(echelon.row.at[k].value) > fabs(echelon.row.at[largest].value) ? k : largest;
        echelon_pivot(&echelon, largest);
        PUSH(loop->arena, row_of, row);
    }
    return found;
}

bool dependent_combine(Analysis *analysis, Component component)
{
    Loop loop = {analysis, arena_child(analysis->arena), .component = component};
    loop.sampler = (Sampler){analysis->algebra, loop.arena, .seed = 1};
    for (int32_t k = 0; k < component.size; k++)
        column_of(&loop, component.unknowns[k]);
    PUSH(loop.arena, loop.starts, 0);
    for (int32_t row = 0; row < component.size; row++) {
        add_gradient(&loop, row, true);
        PUSH(loop.arena, loop.starts, loop.columns.count);
    }
    const bool found = !(component.size > LARGE_LOOP && is_clearly_regular(&loop)) && eliminate(&loop);
    arena_free(loop.arena);
    return found;
}
