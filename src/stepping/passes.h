/* A call for each equation would cost more than the equation, so equations are gathered into groups that a Batch can
 * turn into loops. Definitions read each other, and are therefore sorted into levels, each of which reads only lower
 * ones. */
#ifndef QSOLVE_STEPPING_PASSES_H
#define QSOLVE_STEPPING_PASSES_H

#include "kernel/batch.h"
#include "run/block.h"

/* An expression with its kernel. */
typedef struct {
    const Kernel *kernel;
    const int32_t *row;
} Term;

typedef enum { NEED_RATES, NEED_SWITCHES, NEED_DELAYS, NEED_ALL } Need;

/* A need of its own kind: the lengths of the delays that vary come before any of the others. */
enum { NEED_LENGTHS = NEED_ALL + 1 };

/* A live definition. */
typedef struct {
    const Definition *definition;
    const int32_t *unknowns, *reads;
    double *solved_for; /* by read of a block: its value at the last solve; NaN if that failed */
    Block *block;       /* or NULL */
    Term *terms;        /* of one that is no block */
    bool for_rates, for_switches, for_delays, for_lengths;
} Stage;

/* Stages that are computed together: formulas that serve the same needs, or one sum, or one block. */
typedef struct {
    unsigned needs;     /* a bit for each Need */
    int32_t first, end; /* the groups of the batch */
    const Stage *stage; /* the sum or block; NULL for formulas */
} Pass;

typedef struct {
    VECTOR(Pass) list;
    double *addends; /* scratch, for the longest sum */
} Passes;

/* Adds a group whose results are in the order of its terms. Returns as batch_close does. */
int32_t passes_add_group(Batch *batch, const Term *terms, int32_t count);
/* For stages that know their needs, in a model with this many variables. */
Passes passes_plan(Arena *arena, Batch *batch, const Stage *stages, int32_t count, int32_t variables);

#endif
