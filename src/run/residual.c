/* Sets a block up, evaluates its residuals, and differentiates its solution. */
#include "run/residual.h"

#include "base/map.h"
#include "numeric/chord.h"
#include "numeric/dense.h"
#include "numeric/polynomial.h"

#include <string.h>

typedef struct {
    Arena *scratch;
    Kernels *kernels;
    Map places; /* from a variable to its jet */
    KernelSpec spec;
    uint8_t *degrees, *last_degrees; /* by slot: 0 for a discrete, 1 for another read, 2 for an unknown */
    uint8_t *wanted;
    int32_t last_shape;
} Setup;

static const uint8_t *degrees_for(const Setup *setup, const Shape *shape, int read_degree, int unknown_degree)
{
    for (int32_t k = 0; k < shape->variable_slots; k++)
        setup->wanted[k] = (uint8_t)(setup->degrees[k] == 2 ? unknown_degree : setup->degrees[k] ? read_degree : 0);
    return setup->wanted;
}

/* Tiny blocks have factors that cost next to nothing, and a constant Jacobian is factored once. */
static bool may_take_chords(const BlockWork *work)
{
    return work->size > DENSE_SIZE && !work->definition->linear;
}

static void find_kernels(Block *block, Setup *setup, Residual *residual, const Shape *shape)
{
    KernelSpec spec = setup->spec;
    spec.degrees = degrees_for(setup, shape, spec.terms - 1, spec.terms - 1);
    residual->series = spec.terms > 1 ? kernels_get(setup->kernels, shape, &spec) : NULL;
    block->affine &= kernel_degree(setup->scratch, shape, degrees_for(setup, shape, 1, 1)) <= 1;
    spec.degrees = degrees_for(setup, shape, 0, 1);
    spec.terms = 1 + SPEED_TERMS;
    spec.for_reach = true; /* or Newton's steps would close in on a kink for ever */
    const int degree = kernel_degree(setup->scratch, shape, spec.degrees);
    block->work->newton.is_linear &= degree <= 1;
    if (degree == MAX_TERMS)
        residual->line = kernels_get(setup->kernels, shape, &spec);
    for (int32_t k = 0; residual->line && k < shape->node_count; k++)
        block->work->newton.has_kinks |= shape->nodes[k].op >= OP_ABS && shape->nodes[k].op <= OP_NE;
    spec.degrees = NULL;
    spec.for_reach = false;
    spec.terms = 1;
    residual->bare = may_take_chords(block->work) ? kernels_get(setup->kernels, shape, &spec) : NULL;
    spec.partial = PARTIAL_ALL;
    residual->value = kernels_get(setup->kernels, shape, &spec);
}

static void add_residual(Block *block, Setup *setup, int32_t index, int32_t row)
{
    const BlockWork *work = block->work;
    const Model *model = work->system->model;
    const Expr expr = work->system->exprs.at[work->definition->exprs.first + index];
    const Shape *shape = expr_shape(model, expr);
    const int32_t *operands = expr_row(model, expr);
    memcpy(work->rows + row, operands, (size_t)shape_row_length(shape) * sizeof *operands);
    for (int32_t k = 0; k < shape->variable_slots; k++) {
        work->rows[row + k] = map_find(&setup->places, &operands[k], sizeof *operands);
        setup->degrees[k] =
            work->rows[row + k] < work->size ? 2 : work->system->roles[operands[k]].kind != ROLE_DISCRETE;
    }
    Residual *residual = &work->residuals[index];
    if (expr.shape == setup->last_shape && !memcmp(setup->degrees, setup->last_degrees, (size_t)shape->variable_slots))
        *residual = residual[-1];
    else
        find_kernels(block, setup, residual, shape);
    residual->row = row;
    residual->slots = shape->variable_slots;
    setup->last_shape = expr.shape;
    memcpy(setup->last_degrees, setup->degrees, (size_t)shape->variable_slots);
}

static int32_t row_length(const BlockWork *work, int32_t index)
{
    const Shape *shape = expr_shape(work->system->model, work->system->exprs.at[work->definition->exprs.first + index]);
    return shape_row_length(shape);
}

static void add_matrix(BlockWork *work, int32_t entries)
{
    int32_t *starts = NEW(work->arena, int32_t, work->size + 1), *columns = NEW(work->arena, int32_t, entries + 1);
    for (int32_t k = 0; k < work->size; k++) {
        starts[k + 1] = starts[k];
        for (int32_t slot = 0; slot < work->residuals[k].slots; slot++)
            if (work->rows[work->residuals[k].row + slot] < work->size)
                columns[starts[k + 1]++] = work->rows[work->residuals[k].row + slot];
    }
    work->entries = starts[work->size];
    work->newton.starts = starts;
    work->newton.columns = columns;
    newton_init(&work->newton, work->arena);
}

static void join_kernels(BlockWork *work, const Setup *setup)
{
    JointMember *values = NEW(setup->scratch, JointMember, work->size),
                *bare = NEW(setup->scratch, JointMember, work->size),
                *series = NEW(setup->scratch, JointMember, work->size),
                *lines = NEW(setup->scratch, JointMember, work->size);
    for (int32_t k = 0; k < work->size; k++) {
        const Residual *residual = &work->residuals[k];
        values[k] = (JointMember){residual->value, residual->row};
        bare[k] = (JointMember){residual->bare, residual->row};
        series[k] = (JointMember){residual->series, residual->row};
        lines[k] = (JointMember){residual->line, residual->row};
    }
    work->value_kernels = joint_new(work->arena, setup->kernels, values, work->size, work->rows);
    work->bare_kernels = joint_new(work->arena, setup->kernels, bare, work->size, work->rows);
    work->line_kernels = joint_new(work->arena, setup->kernels, lines, work->size, work->rows);
    work->series_kernels = joint_new(work->arena, setup->kernels, series, work->size, work->rows);
}

static bool evaluate_for_newton(Newton *newton)
{
    return residuals_evaluate(((BlockWork *)newton)->block);
}

static bool evaluate_for_chord(Newton *newton);
static double reach_for_newton(Newton *newton);

/* Linear equations take one factoring, which must cost more than the several chord steps that would replace it. */
static void add_chord(BlockWork *work)
{
    enum { USUAL_STEPS = 6 };
    const SparseCost costs = sparse_cost(work->newton.matrix);
    const double residuals = joint_cost(work->bare_kernels);
    if (may_take_chords(work) && (!work->newton.is_linear || costs.factor > USUAL_STEPS * (costs.solve + residuals)))
        work->newton.chord = chord_new(&work->newton, evaluate_for_chord, residuals);
}

static void find_curved(BlockWork *work, Arena *scratch)
{
    bool *is_curved = NEW(scratch, bool, work->size + work->definition->reads.count);
    for (int32_t k = 0; k < work->size; k++)
        if (work->residuals[k].line)
            kernel_mark_slopes(work->residuals[k].line, work->rows + work->residuals[k].row, is_curved);
    for (int32_t k = 0; k < work->size; k++)
        if (is_curved[k])
            PUSH(work->arena, work->curved, k);
}

Block *block_new(Arena *arena, const System *system, const Definition *definition, Kernels *kernels, LoopSolver solver,
                 int terms, bool lenient)
{
    const int32_t size = definition->unknowns.count, reads = definition->reads.count;
    Block *block = NEW(arena, Block, 1);
    BlockWork *work = NEW(arena, BlockWork, 1);
    *work = (BlockWork){.block = block, arena, system, definition, solver, size, NEW(arena, Residual, size)};
    *block =
        (Block){.unknowns = NEW(arena, Jet, size + reads), .affine = true, .fleeting_since = INFINITY, .work = work};
    block->reads = block->unknowns + size;
    work->newton = (Newton){size,
                            JET_TERMS,
                            (double *)block->unknowns,
                            .evaluate = evaluate_for_newton,
                            .reach = reach_for_newton,
                            .is_linear = true};
    work->root = NEW(arena, double, size);
    int32_t entries = 0;
    for (int32_t k = 0; k < size; k++)
        entries += row_length(work, k);
    work->rows = NEW(arena, int32_t, entries + 1);
    work->gradients = NEW(arena, double, entries + 1);

    Setup setup = {.scratch = arena_child(arena), .kernels = kernels, .last_shape = NONE};
    setup.spec = (KernelSpec){JET_TERMS, 0, -1, NULL, terms, false, lenient, PARTIAL_NONE, false};
    setup.degrees = NEW(setup.scratch, uint8_t, size + reads);
    setup.last_degrees = NEW(setup.scratch, uint8_t, size + reads);
    setup.wanted = NEW(setup.scratch, uint8_t, size + reads);
    for (int32_t k = 0; k < size + reads; k++) {
        const int32_t at = k < size ? definition->unknowns.first + k : definition->reads.first + k - size;
        *map_slot(&setup.places, setup.scratch, &system->lists.at[at], sizeof(int32_t)) = k;
    }
    for (int32_t k = 0, row = 0; k < size; row += row_length(work, k++))
        add_residual(block, &setup, k, row);
    join_kernels(work, &setup);
    find_curved(work, setup.scratch);
    arena_free(setup.scratch);
    add_matrix(work, entries);
    add_chord(work);
    return block;
}

static const Expansion *expand_all(const Block *block, const Joint *joint)
{
    const BlockWork *work = block->work;
    return joint_run(joint, (const double *)block->unknowns, work->system->model->constants.at, work->gradients);
}

bool residuals_evaluate(Block *block)
{
    BlockWork *work = block->work;
    const Expansion *g = expand_all(block, work->value_kernels);
    const int32_t *rows = work->rows, unknowns = work->size;
    const double *gradients = work->gradients;
    const Jet *jets = block->unknowns;
    double *entry = work->newton.jacobian;
    bool finite = true, at_rounding = true, outside = false;
    for (int32_t k = 0; k < unknowns; k++, g++) {
        const Residual *residual = &work->residuals[k];
        double size = 0;
        for (int32_t at = residual->row, end = at + residual->slots; at < end; at++) {
            const double slope = gradients[at];
            size += fabs(slope * jets[rows[at]].c[0]);
            if (rows[at] < unknowns)
                *entry++ = slope;
        }
        const double value = work->newton.g[k] = g->f[0];
        work->newton.terms[k] = size;
        at_rounding &= fabs(value) <= ROUNDED_RESIDUAL * size && size < INFINITY;
        outside |= !residual->value->polynomial && g->outside != 0;
        finite &= isfinite(value) != 0;
    }
    work->has_moved = false;
    work->newton.at_rounding = at_rounding;
    block->outside = outside;
    if (work->largest_shift > 0)
        regularize_jacobian(work);
    return finite;
}

static bool evaluate_for_chord(Newton *newton)
{
    const BlockWork *work = (BlockWork *)newton;
    const Expansion *g = expand_all(work->block, work->bare_kernels);
    bool finite = true;
    for (int32_t k = 0; k < work->size; k++) {
        newton->g[k] = g[k].f[0];
        finite &= isfinite(g[k].f[0]) != 0;
    }
    return finite;
}

static double relative_step(const BlockWork *work)
{
    const Newton *newton = &work->newton;
    double length = 0;
    for (int32_t m = 0; m < work->curved.count; m++) {
        const int32_t k = work->curved.at[m];
        if (newton->step[k] != 0)
            length = greater(fabs(newton->step[k]) / greater(fabs(newton->from[k]), newton->peak[k]), length);
    }
    return length;
}

/* The part of the step that stays within every function's trust radius. That costs more than the residuals do, so it is
 * not found again for the far shorter steps with which an iteration converges. */
static double reach_for_newton(Newton *newton)
{
    BlockWork *work = (BlockWork *)newton;
    const Block *block = work->block;
    const double length = relative_step(work);
    if (length == 0 || length < work->safe_step)
        return 1;
    double reach = 1, furthest = 0;
    for (int32_t k = 0; k < work->size; k++)
        block->unknowns[k].c[1] = work->newton.step[k];
    const Expansion *g = expand_all(block, work->line_kernels);
    for (int32_t k = 0; k < work->size; k++, g++) {
        if (!work->residuals[k].line)
            continue;
        const double travel = reach * polynomial_value(g->speed, SPEED_TERMS - 1, reach);
        furthest = greater(travel, furthest);
        if (travel > 1) /* on the very edge of a domain there is no radius, and a small step must do */
            reach =
                travel < INFINITY ? cubic_rise((const double[4]){0, g->speed[0], g->speed[1], g->speed[2]}, 1) : 1e-6;
    }
    work->safe_step = furthest < 0.1 && length < 1 ? 0.01 * length : 0;
    return reach;
}

/* Runs the series, of whose speeds this many are final. */
static const Expansion *expand_in_time(Block *block, int speeds)
{
    const BlockWork *work = block->work;
    const Expansion *g = expand_all(block, work->series_kernels);
    for (int32_t k = 0; k < work->size; k++)
        for (int m = 0; !work->residuals[k].series->polynomial && m < speeds && m < SPEED_TERMS; m++)
            block->speed[m] = greater(g[k].speed[m], block->speed[m]);
    return g;
}

void block_finish_speeds(Block *block)
{
    (void)expand_in_time(block, SPEED_TERMS);
}

bool block_expand(Block *block, int terms)
{
    const BlockWork *work = block->work;
    branch_restore(block);
    block->fleeting = !newton_factor(&block->work->newton);
    block->singular = work->newton.open > 0;
    for (int k = 0; k < SPEED_TERMS; k++)
        block->speed[k] = 0;
    for (int32_t k = 0; k < work->size; k++)
        block->unknowns[k] = (Jet){{block->unknowns[k].c[0]}};
    for (int term = 1; term < terms; term++) {
        const Expansion *g = expand_in_time(block, term - 1);
        for (int32_t k = 0; k < work->size; k++)
            work->newton.step[k] = -g[k].f[term];
        block->fleeting |= !block_substitute(block);
        for (int32_t k = 0; k < work->size; k++) {
            if (!isfinite(work->newton.step[k]))
                return false;
            block->unknowns[k].c[term] = work->newton.step[k];
        }
    }
    return true;
}

void block_sensitivity(Block *block, const double *read_changes, double *unknown_changes)
{
    const BlockWork *work = block->work;
    if (work->has_moved)
        (void)residuals_evaluate(block);
    for (int32_t k = 0; k < work->size; k++) {
        const Residual *residual = &work->residuals[k];
        unknown_changes[k] = 0;
        for (int32_t at = residual->row; at < residual->row + residual->slots; at++)
            if (work->rows[at] >= work->size && read_changes[work->rows[at] - work->size] != 0)
                unknown_changes[k] -= work->gradients[at] * read_changes[work->rows[at] - work->size];
    }
    (void)newton_factor(&block->work->newton);
    (void)newton_substitute(&work->newton, unknown_changes);
}

const char *block_names(const Block *block)
{
    enum { MOST_NAMES = 4 };
    const BlockWork *work = block->work;
    const Span members = work->definition->members;
    const char *names = "";
    for (int32_t k = 0; k < members.count && k < MOST_NAMES; k++)
        names = arena_format(work->arena, "%s%s'%s'", names, k ? ", " : "",
                             model_name(work->system->model, work->system->lists.at[members.first + k], work->arena));
    if (members.count > MOST_NAMES)
        names = arena_format(work->arena, "%s and %d more", names, members.count - MOST_NAMES);
    return names;
}

bool block_report(const Block *block, Report *report, double t)
{
    const BlockWork *work = block->work;
    const char *names = block_names(block);
    if (work->definition->linear)
        return report_failure(report, work->definition->position, t,
                              "look for equations that repeat or contradict each other there",
                              "the equations for %s are singular", names);
    return report_failure(report, work->definition->position, t,
                          "check that a root exists there; at the start, give a start value near it",
                          "the equations for %s have no solution on the branch followed", names);
}
