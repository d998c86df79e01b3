/* Tearing. Once a few unknowns of a loop are guessed, the others follow one by one, each from an equation that holds it
 * with a constant coefficient; aliases go that way too. Long chains would lose digits and grow without bound, so a step
 * that amplifies too much, nests nonlinear functions or gets too long is not taken, unless the user chose the tears. */
#include "analysis/graph.h"
#include "base/map.h"

#include <math.h>

enum {
    WIDEST_STEP = 32, /* variables of an equation that may be a step */
    SHORT_CHAIN = 7,  /* nodes */
    LONGEST_CHAIN = 100,
    LONGEST_FORCED = 100000,
    TRIED_LOOP = 100 /* up to this size, each tear is tried before one is chosen */
};

static const double LARGEST_GAIN = 1e5, STEEP_GAIN = 8;

/* What a loop's unknown has become, in terms of the tears. */
typedef struct {
    Figure gain;
    int32_t length;
    bool known, curved;
} Link;

typedef struct {
    Figure size; /* of the coefficient; 1 if it varies */
    bool solvable, curved;
} Coefficient;

typedef struct {
    Link *links;   /* by column */
    int32_t *open; /* by equation: how many of its unknowns are not known; NONE once it is a step */
} Progress;

typedef struct {
    Analysis *analysis;
    const Equations *equations;
    Component component;
    Graph graph;
    Lists readers;
    Coefficient *coefficients; /* by entry of the graph */
    bool *curved;              /* by column: some equation is not linear in it */
    bool *steep;               /* by column: it is in an exponent, as a diode's voltage is */
    bool forced;
    Indices ready;
} Loop;

static Expr residual_at(const Loop *loop, int32_t row)
{
    return loop->equations->at[loop->component.equations[row]].residual;
}

/* 1 for what is not a constant. */
static Figure size_of(const Algebra *algebra, int32_t handle)
{
    const Figure constant = algebra_constant(algebra, handle);
    return isnan(constant.value) ? figure_of(1) : ledger_unary(algebra->model->ledger, OP_ABS, constant);
}

static Figure coefficient_size(const Algebra *algebra, int32_t partial)
{
    Ledger *ledger = algebra->model->ledger;
    const Node node = builder_node(algebra->builder, partial);
    if (node.op == OP_NEG)
        return coefficient_size(algebra, node.a);
    if (node.op != OP_SELECT)
        return size_of(algebra, partial);
    return ledger_op(ledger, OP_MAX, figure_of(1),
                     ledger_op(ledger, OP_MAX, coefficient_size(algebra, node.b), coefficient_size(algebra, node.c)));
}

/* The gain of one operand, multiplied or divided by the other, in the expression last imported. */
static Figure passed_on(const Algebra *algebra, Figure gain, Op op, int32_t other)
{
    return ledger_op(algebra->model->ledger, op, gain, size_of(algebra, algebra->images.at[other]));
}

/* Whether an exponent moves much faster than this node does, in the expression last imported. */
static bool is_steep_in(const Loop *loop, const Shape *shape, int32_t own)
{
    const Algebra *algebra = loop->analysis->algebra;
    Ledger *ledger = algebra->model->ledger;
    Arena *arena = arena_child(loop->graph.arena);
    Figure *gains = NEW(arena, Figure, shape->node_count);
    bool steep = false;
    gains[own] = figure_of(1);
    for (int32_t k = own + 1; k < shape->node_count; k++) {
        const Node node = shape->nodes[k];
        if (node.op == OP_MUL)
            gains[k] = ledger_op(ledger, OP_ADD, passed_on(algebra, gains[node.a], OP_MUL, node.b),
                                 passed_on(algebra, gains[node.b], OP_MUL, node.a));
        else if (node.op == OP_DIV)
            gains[k] = passed_on(algebra, gains[node.a], OP_DIV, node.b);
        else if (node.op >= OP_NEG && node.op <= OP_SUB)
            gains[k] = node.b == NONE ? gains[node.a] : ledger_op(ledger, OP_ADD, gains[node.a], gains[node.b]);
        steep |= (node.op == OP_EXP || node.op == OP_EXPM1 || node.op == OP_SINH) &&
                 ledger_test(ledger, gains[node.a], OP_GT, figure_of(STEEP_GAIN));
    }
    arena_free(arena);
    return steep;
}

static int32_t describe_row(Loop *loop, const Map *places, int32_t row, int32_t end)
{
    Algebra *algebra = loop->analysis->algebra;
    const Expr residual = residual_at(loop, row);
    const Reads reads = expr_reads(algebra->model, residual);
    int32_t *partials = slots_for(loop->analysis, residual);
    builder_reset(algebra->builder);
    if (reads.count <= WIDEST_STEP)
        algebra_gradient(algebra, residual, partials);
    for (int32_t k = 0; k < reads.count; k++) {
        const int32_t column = map_find(places, &reads.at[k], sizeof(int32_t));
        if (column == NONE)
            continue;
        if (reads.count <= WIDEST_STEP) {
            const int32_t node = expr_node_of(algebra->model, residual, reads.at[k]);
            const int32_t value = algebra_solve(algebra, residual, NULL, node);
            loop->steep[column] |= value == NOT_LINEAR && is_steep_in(loop, expr_shape(algebra->model, residual), node);
            loop->coefficients[end] =
                (Coefficient){coefficient_size(algebra, partials[k]),
                              value >= 0 && algebra_is_constant(algebra, partials[k]), value == NOT_LINEAR};
            loop->curved[column] |= value == NOT_LINEAR;
        }
        loop->graph.columns.entries[end++] = column;
    }
    return end;
}

static void describe(Loop *loop, Arena *arena)
{
    const int32_t size = loop->component.size;
    Map places = {0};
    size_t room = 0;
    for (int32_t k = 0; k < size; k++) {
        *map_slot(&places, arena, &loop->component.unknowns[k], sizeof(int32_t)) = k;
        room += (size_t)expr_reads(loop->analysis->model, residual_at(loop, k)).count;
        loop->forced |= is_marked(loop->analysis, loop->component.unknowns[k], MARK_TORN);
    }
    loop->graph = (Graph){arena, size, size, .columns = {NEW(arena, int32_t, size + 1), NEW(arena, int32_t, room)}};
    loop->coefficients = NEW(arena, Coefficient, room);
    loop->curved = NEW(arena, bool, size);
    loop->steep = NEW(arena, bool, size);
    for (int32_t row = 0; row < size; row++)
        loop->graph.columns.starts[row + 1] = describe_row(loop, &places, row, loop->graph.columns.starts[row]);
    loop->readers = graph_transpose(&loop->graph);
}

static void make_known(Loop *loop, Progress progress, int32_t column, Link link)
{
    progress.links[column] = link;
    for (int32_t at = loop->readers.starts[column]; at < loop->readers.starts[column + 1]; at++)
        if (progress.open[loop->readers.entries[at]] != NONE && --progress.open[loop->readers.entries[at]] == 1)
            PUSH(loop->graph.arena, loop->ready, loop->readers.entries[at]);
}

/* In a large loop, a formula that is copied into several equations makes each of them different from the others, and
 * the sparse LU eliminates its unknown for less. */
static bool swells(const Loop *loop, int32_t column, Link link)
{
    const int32_t copies = loop->readers.starts[column + 1] - loop->readers.starts[column] - 1;
    return !loop->forced && loop->component.size > TRIED_LOOP && copies > 1 && link.length > SHORT_CHAIN;
}

/* Solves an equation for its one open unknown, if that is safe. Returns its column, or NONE. */
static int32_t try_step(Loop *loop, Progress progress, int32_t row)
{
    Ledger *ledger = loop->analysis->model->ledger;
    const Lists columns = loop->graph.columns;
    Link link = {.length = expr_shape(loop->analysis->model, residual_at(loop, row))->node_count - 2, .known = true};
    int32_t own = NONE;
    bool nested = false;
    for (int32_t at = columns.starts[row]; at < columns.starts[row + 1]; at++) {
        const Link operand = progress.links[columns.entries[at]];
        own = operand.known ? own : at;
        if (operand.known)
            link.gain = ledger_op(ledger, OP_ADD, link.gain,
                                  ledger_op(ledger, OP_MUL, operand.gain, loop->coefficients[at].size));
        link.length += operand.known ? operand.length - 1 : 0;
        link.curved |= operand.curved || loop->coefficients[at].curved;
        nested |= operand.curved && loop->coefficients[at].curved;
    }
    if (own == NONE || !loop->coefficients[own].solvable || swells(loop, columns.entries[own], link))
        return NONE;
    link.gain = ledger_op(ledger, OP_DIV, link.gain, loop->coefficients[own].size);
    if (loop->forced
            ? link.length > LONGEST_FORCED
            : nested || link.length > LONGEST_CHAIN || ledger_test(ledger, link.gain, OP_GT, figure_of(LARGEST_GAIN)))
        return NONE;
    progress.open[row] = NONE;
    make_known(loop, progress, columns.entries[own], link);
    return columns.entries[own];
}

/* Takes all the steps that the tears so far allow, and returns how many there were. `tearing` may be NULL. */
static int32_t follow(Loop *loop, Progress progress, Tearing *tearing)
{
    int32_t steps = 0;
    for (int32_t next = 0; next < loop->ready.count; next++) {
        const int32_t row = loop->ready.at[next],
                      column = progress.open[row] == 1 ? try_step(loop, progress, row) : NONE;
        steps += column != NONE;
        if (tearing && column != NONE) {
            PUSH(loop->graph.arena, tearing->equations, loop->component.equations[row]);
            PUSH(loop->graph.arena, tearing->unknowns, loop->component.unknowns[column]);
        }
    }
    loop->ready.count = 0;
    return steps;
}

static const Link TEAR = {.gain = {.value = 1}, .length = 1, .known = true};

/* The tear that takes furthest; of equals, one inside a nonlinear function, then one with a start value. */
static int32_t best_tear(Loop *loop, Progress progress, Progress trial)
{
    const size_t size = (size_t)loop->component.size;
    int32_t best = NONE, best_score = NONE;
    for (int32_t column = 0; column < loop->component.size; column++) {
        if (progress.links[column].known)
            continue;
        memcpy(trial.links, progress.links, size * sizeof *trial.links);
        memcpy(trial.open, progress.open, size * sizeof *trial.open);
        make_known(loop, trial, column, TEAR);
        const int32_t score = 4 * follow(loop, trial, NULL) + 2 * loop->curved[column] +
                              loop->analysis->model->variables.at[loop->component.unknowns[column]].has_start;
        if (score > best_score) {
            best = column;
            best_score = score;
        }
    }
    return best;
}

static void add_tear(Loop *loop, Progress progress, Tearing *tearing, int32_t column)
{
    PUSH(loop->graph.arena, tearing->tears, loop->component.unknowns[column]);
    make_known(loop, progress, column, TEAR);
}

Tearing tear(Analysis *analysis, Arena *arena, const Equations *equations, Component component)
{
    const int32_t size = component.size;
    Loop loop = {analysis, equations, .component = component};
    describe(&loop, arena);
    const Progress progress = {NEW(arena, Link, size), NEW(arena, int32_t, size)};
    const Progress trial = {NEW(arena, Link, size), NEW(arena, int32_t, size)};
    Tearing tearing = {0};
    for (int32_t row = 0; row < size; row++)
        progress.open[row] = loop.graph.columns.starts[row + 1] - loop.graph.columns.starts[row];
    /* A steep unknown that followed from the tears would be thrown far off, to overflow, by a poor guess of them. */
    for (int32_t column = 0; column < size; column++)
        if (loop.forced ? is_marked(analysis, component.unknowns[column], MARK_TORN) : loop.steep[column])
            add_tear(&loop, progress, &tearing, column);
    follow(&loop, progress, &tearing);
    for (int32_t next = 0; tearing.tears.count + tearing.unknowns.count < size;) {
        while (progress.links[next].known)
            next++;
        add_tear(&loop, progress, &tearing, size <= TRIED_LOOP ? best_tear(&loop, progress, trial) : next);
        follow(&loop, progress, &tearing);
    }
    for (int32_t row = 0; row < size; row++)
        if (progress.open[row] != NONE)
            PUSH(arena, tearing.residuals, component.equations[row]);
    return tearing;
}
