/* A block's own data, and its residuals' values, for the files that set it up and solve it. */
#ifndef QSOLVE_RUN_RESIDUAL_H
#define QSOLVE_RUN_RESIDUAL_H

#include "kernel/joint.h"
#include "numeric/newton.h"
#include "run/block.h"

typedef struct {
    const Kernel *value;  /* with the gradient */
    const Kernel *bare;   /* without it; NULL unless the block takes chord steps */
    const Kernel *series; /* in time */
    const Kernel *line;   /* along a step of the unknowns; NULL if no function limits the step */
    int32_t row, slots;   /* of BlockWork.rows and BlockWork.gradients */
} Residual;

struct BlockWork {
    Newton newton;
    Block *block;
    Arena *arena;
    const System *system;
    const Definition *definition;
    LoopSolver solver;
    int32_t size;
    Residual *residuals;
    Joint *value_kernels, *bare_kernels, *series_kernels, *line_kernels;
    int32_t *rows;            /* operands count the unknowns first, then the reads */
    double *gradients;        /* by entry of `rows` */
    bool has_moved;           /* the one step of linear equations has outdated the gradients by the reads */
    int32_t entries;          /* of the Jacobian */
    double *values, *scratch; /* for branch.c to evaluate a condition; made when first needed */
    const Switch *moved;      /* the relation that the last root has on another side than its switch; or NULL */
    double side;
    Indices curved;                /* the unknowns that move the argument of a function with a trust radius */
    double safe_step;              /* within one solve, a relative step below this meets no pole */
    double *root;                  /* scratch, by unknown */
    double *shifts, largest_shift; /* what regularize.c adds to the Jacobian, while the largest is above 0 */
    int32_t strains;               /* solves in a row that were strained */
};

/* Fills g, the gradients and the Jacobian, at the present unknowns. False if a residual is not finite. */
bool residuals_evaluate(Block *block);

/* branch.c, for a block that has no root with its switches as they are. A success leaves one read changed. */
bool branch_search(Block *block);
/* Solves with the change that the last search made, if that is still a change and still agrees with the root. */
bool branch_resume(Block *block);
/* Makes that change again, in reads that have been filled afresh. */
void branch_restore(const Block *block);

/* regularize.c, for a linear block that is singular. Sets the unknowns to 0 and evaluates there; false if no switch
 * changes the matrix.
 */
bool regularize_begin(Block *block);
void regularize_jacobian(BlockWork *work);
/* Solves the factored Jacobian for Newton.step, in place, and notes a strain. Returns what newton_substitute does. */
bool block_substitute(Block *block);

#endif
