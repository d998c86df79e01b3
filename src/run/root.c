/* Finds a block's root: in one step if it is linear, and otherwise by Newton's method. Where the root is not the only
 * one, this also finds the others. */
#include "numeric/polynomial.h"
#include "run/residual.h"

/* One step, from the residuals last evaluated. */
static bool step_to_root(Block *block)
{
    Newton *newton = &block->work->newton;
    double sum = 0;
    for (int32_t k = 0; k < newton->size; k++)
        newton->step[k] = -newton->g[k];
    (void)block_substitute(block);
    for (int32_t k = 0; k < newton->size; k++) {
        newton->from[k] = block->unknowns[k].c[0];
        sum += newton->step[k];
    }
    newton->iterations++;
    newton_move(newton, 1);
    return isfinite(sum);
}

static bool is_regular(Newton *newton)
{
    newton->open = 0;
    return sparse_factor(newton->matrix, newton->jacobian);
}

static bool solve_linear(Block *block)
{
    enum { MOST_STRAINS = 1000 };
    BlockWork *work = block->work;
    Newton *newton = &work->newton;
    if (work->strains < MOST_STRAINS)
        work->strains = block->strained ? work->strains + 1 : 0;
    work->largest_shift = 0;
    block->strained = false;
    for (int32_t k = 0; k < newton->size; k++)
        newton->guess[k] = block->unknowns[k].c[0];
    if (!residuals_evaluate(block))
        return false;
    if ((is_regular(newton) || (work->strains < MOST_STRAINS && regularize_begin(block) && is_regular(newton))) &&
        step_to_root(block))
        return true;
    work->largest_shift = 0;
    for (int32_t k = 0; k < newton->size; k++)
        block->unknowns[k].c[0] = newton->guess[k];
    return newton_follow(newton, false);
}

bool block_solve(Block *block)
{
    BlockWork *work = block->work;
    work->safe_step = 0;
    const bool found =
        work->definition->linear
            ? solve_linear(block)
            : branch_resume(block) || newton_follow(&work->newton, work->solver == LOOP_SECANT) || branch_search(block);
    work->has_moved = (work->newton.is_linear || work->definition->linear) && !block->affine;
    block->iterations = work->newton.iterations;
    return found;
}

bool block_search(Block *block)
{
    BlockWork *work = block->work;
    if (work->definition->linear)
        return block_solve(block);
    work->safe_step = 0;
    const bool found = newton_search(&work->newton);
    work->has_moved = work->newton.is_linear;
    return found;
}

int32_t block_open_count(Block *block)
{
    Newton *newton = &block->work->newton;
    return residuals_evaluate(block) && newton_factor(newton) ? newton->open : 0;
}

bool block_shift(Block *block, int32_t direction)
{
    Newton *newton = &block->work->newton;
    if (direction >= block_open_count(block))
        return false;
    rank_null_vector(newton->singular, direction, newton->step);
    double share = 0;
    for (int32_t k = 0; k < newton->size; k++) {
        newton->from[k] = block->unknowns[k].c[0];
        share = greater(fabs(newton->step[k]) / greater(fabs(newton->from[k]), 1), share);
    }
    /* Solutions may lie on a curve, so the iteration returns to it. From beside a single root it returns all the way.
     */
    const double part = 0.1 / share;
    double distance = 0;
    newton_move(newton, part);
    double *root = block->work->root;
    for (int32_t k = 0; k < newton->size; k++)
        root[k] = newton->from[k];
    const bool found = newton_follow(newton, false);
    for (int32_t k = 0; k < newton->size; k++)
        distance = greater(fabs(block->unknowns[k].c[0] - root[k]) / greater(fabs(root[k]), 1), distance);
    if (found && distance > 0.01 && block_open_count(block) > 0)
        return true;
    for (int32_t k = 0; k < newton->size; k++)
        block->unknowns[k].c[0] = root[k];
    return false;
}
