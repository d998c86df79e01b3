/* Sets a block up, evaluates its residuals, and differentiates its solution. */
#include "run/residual.h"

#include "base/map.h"
#include "numeric/polynomial.h"

#include <float.h>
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

static void find_kernels(Block *block, Setup *setup, Residual *residual, const Shape *shape)
{
    KernelSpec spec = setup->spec;
    spec.degrees = degrees_for(setup, shape, spec.terms - 1, spec.terms - 1);
    residual->series = spec.terms > 1 ? kernels_get(setup->kernels, shape, &spec) : NULL;
    block->affine &= kernel_degree(setup->scratch, shape, degrees_for(setup, shape, 1, 1)) <= 1;
    spec.degrees = degrees_for(setup, shape, 0, 1);
    spec.terms = 1 + SPEED_TERMS;
    spec.passes_kinks = true; /* or Newton's steps would close in on one for ever */
    if (kernel_degree(setup->scratch, shape, spec.degrees) == MAX_TERMS)
        residual->line = kernels_get(setup->kernels, shape, &spec);
    for (int32_t k = 0; residual->line && k < shape->node_count; k++)
        block->work->newton.has_kinks |= shape->nodes[k].op >= OP_ABS && shape->nodes[k].op <= OP_NE;
    spec.degrees = NULL;
    spec.passes_kinks = false;
    spec.terms = 1;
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
                *series = NEW(setup->scratch, JointMember, work->size),
                *lines = NEW(setup->scratch, JointMember, work->size);
    for (int32_t k = 0; k < work->size; k++) {
        const Residual *residual = &work->residuals[k];
        values[k] = (JointMember){residual->value, residual->row};
        series[k] = (JointMember){residual->series, residual->row};
        lines[k] = (JointMember){residual->line, residual->row};
    }
    work->value_kernels = joint_new(work->arena, setup->kernels, values, work->size, work->rows);
    work->line_kernels = joint_new(work->arena, setup->kernels, lines, work->size, work->rows);
    work->series_kernels = joint_new(work->arena, setup->kernels, series, work->size, work->rows);
}

static bool evaluate_for_newton(Newton *newton)
{
    return residuals_evaluate(((BlockWork *)newton)->block);
}

static double reach_for_newton(Newton *newton);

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
    work->newton = (Newton){size, JET_TERMS, (double *)block->unknowns, .evaluate = evaluate_for_newton,
                            .reach = reach_for_newton};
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
    arena_free(setup.scratch);
    add_matrix(work, entries);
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
    double *entry = work->newton.jacobian;
    bool finite = true;
    block->outside = false;
    work->newton.at_rounding = true;
    const Expansion *g = expand_all(block, work->value_kernels);
    for (int32_t k = 0; k < work->size; k++, g++) {
        const Residual *residual = &work->residuals[k];
        double size = 0;
        for (int32_t at = residual->row; at < residual->row + residual->slots; at++) {
            size += fabs(work->gradients[at] * block->unknowns[work->rows[at]].c[0]);
            if (work->rows[at] < work->size)
                *entry++ = work->gradients[at];
        }
        work->newton.g[k] = g->f[0];
        work->newton.terms[k] = size;
        work->newton.at_rounding &= fabs(g->f[0]) <= 8 * DBL_EPSILON * size && size < INFINITY;
        block->outside |= !residual->value->polynomial && g->outside != 0;
        finite &= isfinite(g->f[0]) != 0;
    }
    if (work->largest_shift > 0)
        regularize_jacobian(work);
    return finite;
}

static double relative_step(const Newton *newton)
{
    double length = 0;
    for (int32_t k = 0; k < newton->size; k++)
        if (newton->step[k] != 0)
            length = greater(fabs(newton->step[k]) / greater(fabs(newton->from[k]), newton->peak[k]), length);
    return length;
}

/* The part of the step that stays within every function's trust radius. That costs more than the residuals do, so it is
 * not found again for the far shorter steps with which an iteration converges. */
static double reach_for_newton(Newton *newton)
{
    BlockWork *work = (BlockWork *)newton;
    const Block *block = work->block;
    const double length = relative_step(newton);
    if (length < work->safe_step)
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
        const Expansion *g = expand_all(block, work->series_kernels);
        for (int32_t k = 0; k < work->size; k++, g++) {
            const Residual *residual = &work->residuals[k];
            work->newton.step[k] = -g->f[term];
            /* The speeds of the orders below this one are now final. */
            for (int m = 0; !residual->series->polynomial && m < term - 1 && m < SPEED_TERMS; m++)
                block->speed[m] = greater(g->speed[m], block->speed[m]);
        }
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
