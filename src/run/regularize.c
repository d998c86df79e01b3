/* Ideal switches can leave a linear block singular: a bridge floats while its diodes are off, and shorts its source
 * while they are on. Each switch then lets a trace of its other position through, as a real diode would. If the block's
 * equations agree, that picks one of their solutions. If not, the solution is huge, and its signs move the switches. */
#include "numeric/polynomial.h"
#include "run/residual.h"

/* The bias is about this, and the noise in what only the shift decides is the rounding over this. */
static const double SHIFT = 1e-9;

static void flip_relations(Block *block)
{
    const System *system = block->work->system;
    const Span reads = block->work->definition->reads;
    for (int32_t k = 0; k < reads.count; k++) {
        const int32_t variable = system->lists.at[reads.first + k];
        const Switch *relation = system_switch_of(system, variable);
        if (relation && (relation->kind == SWITCH_SIGN ? variable != relation->variable : relation->kind < SWITCH_SIGN))
            block->reads[k].c[0] = 1 - block->reads[k].c[0];
    }
}

bool regularize_begin(Block *block)
{
    BlockWork *work = block->work;
    work->shifts = work->shifts ? work->shifts : NEW(work->arena, double, work->entries + 1);
    for (int32_t k = 0; k < work->size; k++)
        block->unknowns[k].c[0] = 0;
    flip_relations(block);
    const bool finite = residuals_evaluate(block);
    flip_relations(block);
    work->largest_shift = 0;
    for (int32_t k = 0; finite && k < work->entries; k++) {
        work->shifts[k] = SHIFT * work->newton.jacobian[k];
        work->largest_shift = greater(fabs(work->shifts[k]), work->largest_shift);
    }
    return work->largest_shift > 0 && residuals_evaluate(block);
}

void regularize_jacobian(BlockWork *work)
{
    for (int32_t k = 0; k < work->entries; k++)
        work->newton.jacobian[k] += work->shifts[k];
}

static double largest(const double *values, int32_t count)
{
    double most = 0;
    for (int32_t k = 0; k < count; k++)
        most = greater(fabs(values[k]), most);
    return most;
}

bool block_substitute(Block *block)
{
    const BlockWork *work = block->work;
    const double drive = work->largest_shift > 0 ? largest(work->newton.step, work->size) : 0;
    const bool consistent = newton_substitute(&work->newton, work->newton.step);
    if (drive > 0)
        block->strained |= work->largest_shift * largest(work->newton.step, work->size) > 1e-3 * drive;
    return consistent;
}
