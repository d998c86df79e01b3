/* Finds a block's root, on the branch of the guess. No step leaves a function's trust radius, so none jumps a pole, and
 * a step counts only if the linear model foretold it (Deuflhard's natural monotonicity), so none jumps a fold. */
#include "numeric/polynomial.h"
#include "run/residual.h"

#include <float.h>

enum { MOST_ITERATIONS = 400, MOST_SECANTS = 12 };

/* Newton's method squares the error, so after a step this small only rounding is left. */
static const double LAST_STEP = 1e-9;

static void move(Block *block, double part)
{
    for (int32_t k = 0; k < block->work->size; k++)
        block->unknowns[k].c[0] = block->work->from[k] + part * block->work->step[k];
}

static void negate_residuals(const BlockWork *work, double *step)
{
    for (int32_t k = 0; k < work->size; k++)
        step[k] = -work->g[k];
}

/* Newton's step from the present unknowns. False if the Jacobian is singular. */
static bool aim(Block *block)
{
    const BlockWork *work = block->work;
    if (!sparse_factor(work->matrix, work->jacobian))
        return false;
    negate_residuals(work, work->step);
    block_substitute(block);
    double sum = 0;
    for (int32_t k = 0; k < work->size; k++) {
        work->from[k] = block->unknowns[k].c[0];
        sum += work->step[k];
    }
    block->iterations++;
    return isfinite(sum);
}

/* Each unknown is measured against its own size: now, or, once steps stop helping, the largest that it has had. */
static bool step_is_small(const BlockWork *work, bool stuck)
{
    for (int32_t k = 0; k < work->size; k++)
        if (fabs(work->step[k]) >
            LAST_STEP * (stuck ? greater(work->peak[k], 1e-5) + fabs(work->from[k]) : fabs(work->from[k])))
            return false;
    return true;
}

/* Whether, after this part of the step, about the rest of it is what remains. */
static bool as_foretold(const BlockWork *work, double part)
{
    double surprise = 0, length = 0, largest = 0;
    negate_residuals(work, work->next_step);
    sparse_solve(work->matrix, work->next_step);
    for (int32_t k = 0; k < work->size; k++)
        largest = greater(largest, fabs(work->from[k]) + fabs(work->step[k]));
    for (int32_t k = 0; k < work->size; k++) {
        /* One that is 0 and stays 0 to first order has no size of its own. */
        const double size = greater(work->peak[k] + fabs(work->from[k]) + fabs(work->step[k]), 1e-3 * largest);
        surprise = greater(surprise, fabs(work->next_step[k] - (1 - part) * work->step[k]) / size);
        length = greater(length, fabs(work->step[k]) / size);
    }
    return surprise <= 0.5 * part * length;
}

static bool take_step(Block *block)
{
    const BlockWork *work = block->work;
    const double slope = work->jacobian[0];
    double part = residuals_reach(block);
    for (int halvings = 0; halvings < 60; halvings++) {
        move(block, part);
        if (residuals_evaluate(block) && (work->at_rounding || as_foretold(work, part)) &&
            (work->size > 1 || slope * work->jacobian[0] > 0))
            return true;
        if (step_is_small(work, true))
            break;
        part /= halvings < 20 ? 2 : 16;
    }
    move(block, 0);
    return false;
}

static bool solve_linear(Block *block)
{
    enum { MOST_STRAINS = 1000 };
    BlockWork *work = block->work;
    if (work->strains < MOST_STRAINS)
        work->strains = block->strained ? work->strains + 1 : 0;
    work->largest_shift = 0;
    block->strained = false;
    if (!residuals_evaluate(block) ||
        !(aim(block) || (work->strains < MOST_STRAINS && regularize_begin(block) && aim(block))))
        return false;
    move(block, 1);
    return block->affine || residuals_evaluate(block);
}

static bool newton(Block *block)
{
    const BlockWork *work = block->work;
    if (work->definition->linear)
        return solve_linear(block);
    if (!residuals_evaluate(block))
        return false;
    for (int iteration = 0; iteration < MOST_ITERATIONS && !work->at_rounding; iteration++) {
        if (!aim(block))
            return false;
        if (step_is_small(work, false)) {
            move(block, 1);
            return true;
        }
        if (!take_step(block))
            return step_is_small(work, true) && residuals_evaluate(block);
    }
    return work->at_rounding;
}

/* The loop breaker of Kofman (2003), section 4, which uses no derivative. It starts with the last solve's slope. */
static bool secant(Block *block)
{
    BlockWork *work = block->work;
    double *z = &block->unknowns[0].c[0], slope = work->slope;
    bool finite = residuals_evaluate(block);
    for (int iteration = 0; finite && iteration < MOST_SECANTS; iteration++) {
        const double g = work->g[0];
        work->from[0] = *z;
        work->step[0] = slope != 0 ? -g / slope : 1e-4 * (fabs(*z) + 1);
        block->iterations++;
        if (work->at_rounding || fabs(work->step[0]) <= 1e-3 * LAST_STEP * fabs(*z))
            return true;
        move(block, residuals_reach(block));
        finite = residuals_evaluate(block);
        const double found = (work->g[0] - g) / (*z - work->from[0]);
        if (!isfinite(found) || found == 0 || found * slope < 0)
            return false;
        slope = found;
    }
    return false;
}

static bool bisect(Block *block, double before, double sign)
{
    double *z = &block->unknowns[0].c[0], after = *z;
    for (int round = 0; round < 200 && block->work->g[0] != 0; round++) {
        *z = before + (after - before) / 2;
        if (!residuals_evaluate(block))
            return false;
        if (*z == before || *z == after)
            break;
        *(block->work->g[0] * sign > 0 ? &before : &after) = *z;
    }
    return true;
}

/* For one unknown whose slope vanishes on the way, as in z^3 = x: walks on for as long as the residual shrinks. */
static bool march(Block *block)
{
    BlockWork *work = block->work;
    double *z = &block->unknowns[0].c[0];
    if (work->slope == 0 || !residuals_evaluate(block))
        return false;
    double stride = copysign(greater(1e-3 * fabs(*z), 0x1p-200), -work->g[0] * work->slope);
    for (int round = 0; round < MOST_ITERATIONS; round++) {
        const double g = work->g[0];
        work->from[0] = *z;
        work->step[0] = stride;
        const double part = residuals_reach(block);
        move(block, part);
        if (!residuals_evaluate(block))
            return false;
        if (work->g[0] * copysign(1, g) <= 0)
            return bisect(block, work->from[0], copysign(1, g));
        if (fabs(work->g[0]) > fabs(g))
            return false;
        stride *= 2 * part;
    }
    return false;
}

static void restore(Block *block)
{
    for (int32_t k = 0; k < block->work->size; k++)
        block->unknowns[k].c[0] = block->work->guess[k];
}

bool block_solve(Block *block)
{
    BlockWork *work = block->work;
    for (int32_t k = 0; k < work->size; k++)
        work->guess[k] = block->unknowns[k].c[0];
    bool found = work->size == 1 && work->solver == LOOP_SECANT && secant(block);
    if (!found) {
        restore(block);
        found = newton(block);
    }
    if (!found && work->size == 1 && !work->definition->linear) {
        restore(block);
        found = march(block);
    }
    if (!found) {
        restore(block);
        return false;
    }
    for (int32_t k = 0; k < work->size; k++)
        work->peak[k] = greater(work->peak[k], fabs(block->unknowns[k].c[0]));
    work->slope = work->jacobian[0] != 0 ? work->jacobian[0] : work->slope;
    return true;
}

bool block_search(Block *block)
{
    static const double OFFSETS[] = {1e-3, -1e-3, 1, -1, 0.3, -0.3, 10, -10, 1e3, -1e3};
    const BlockWork *work = block->work;
    if (block_solve(block))
        return true;
    for (size_t trial = 0; trial < sizeof OFFSETS / sizeof *OFFSETS && !work->definition->linear; trial++) {
        /* Unequal offsets, since a symmetric guess is often a singular one. */
        for (int32_t k = 0; k < work->size; k++)
            block->unknowns[k].c[0] += OFFSETS[trial] * (1 + 0.37 * (k % 5)) * greater(fabs(work->guess[k]), 1);
        if (newton(block))
            return block_solve(block);
        restore(block);
    }
    return false;
}
