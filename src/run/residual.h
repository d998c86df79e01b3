/* A block's own data, and its residuals' values: shared by block.c and the iterations of newton.c. */
#ifndef QSOLVE_RUN_RESIDUAL_H
#define QSOLVE_RUN_RESIDUAL_H

#include "numeric/sparse.h"
#include "run/block.h"

typedef struct {
    const Kernel *value;  /* with the gradient */
    const Kernel *series; /* in time */
    const Kernel *line;   /* along a step of the unknowns; NULL if no function limits the step */
    int32_t row, slots;   /* of BlockWork.rows and BlockWork.gradients */
} Residual;

struct BlockWork {
    Arena *arena;
    const System *system;
    const Definition *definition;
    LoopSolver solver;
    int32_t size;
    Residual *residuals;
    int32_t *rows;     /* operands count the unknowns first, then the reads */
    double *gradients; /* by entry of `rows` */
    double *jacobian;  /* the gradients by the unknowns, row by row */
    int32_t entries;   /* of it */
    Sparse *matrix;
    double *shifts, largest_shift; /* what regularize.c adds to the Jacobian, while the largest is above 0 */
    int32_t strains;               /* solves in a row that were strained */
    double *g, *guess, *from, *step, *next_step, *peak; /* by unknown */
    double slope;     /* of a block of one unknown, at its last root; 0 before the first */
    bool at_rounding; /* every residual is as small as its operands' rounding allows */
};

/* Fills g, the gradients and the Jacobian, at the present unknowns. False if a residual is not finite. */
bool residuals_evaluate(Block *block);
/* The part of BlockWork.step, up to 1, that stays within every function's trust radius. */
double residuals_reach(Block *block);

/* regularize.c, for a linear block that is singular. Sets the unknowns to 0 and evaluates there; false if no switch
 * changes the matrix.
 */
bool regularize_begin(Block *block);
void regularize_jacobian(BlockWork *work);
/* Solves the factored Jacobian for BlockWork.step, in place, and notes a strain. */
void block_substitute(Block *block);

#endif
