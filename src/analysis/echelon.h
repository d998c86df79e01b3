/* Sparse Gaussian elimination, a row at a time, with the caller choosing each pivot; and values to do it with. */
#ifndef QSOLVE_ANALYSIS_ECHELON_H
#define QSOLVE_ANALYSIS_ECHELON_H

#include "analysis/algebra.h"

/* Gives the builder's handles values. With seed 0 they are those at the guesses. Otherwise variables, functions
 * and the weights of an `if`'s branches are arbitrary numbers near 1, so that what cancels does so identically. */
typedef struct {
    Algebra *algebra;
    Arena *arena;
    uint64_t seed;
    const double *guesses; /* under seed 0, by variable; NaN where there is none */
    Numbers values;        /* by handle; empty it when the builder is reset */
} Sampler;

double sample(Sampler *sampler, int32_t handle);

typedef struct {
    int32_t column, handle;
    double value, size; /* the sum of the terms that made it, and of their magnitudes */
} Element;

static inline bool element_cancels(Element element)
{
    return element.value <= 0x1p-47 * element.size && -element.value <= 0x1p-47 * element.size;
}

typedef VECTOR(Element) Elements;

typedef struct {
    Span rest;      /* of Echelon.filed: the other elements of its row */
    Span multiples; /* of Echelon.multiples */
    Element element;
} Pivot;

typedef struct {
    Arena *arena;
    Algebra *algebra; /* NULL if only values are wanted */
    Elements row;     /* being worked on */
    Elements filed;
    Elements multiples; /* of earlier rows, that were taken from each; `column` is the index of the pivot */
    VECTOR(Pivot) pivots;
    int32_t first_multiple; /* of the present row */
    int32_t *pivot_of;      /* by column: its index plus 1, or 0 */
    int32_t *place_of;      /* by column: its index in `row` plus 1, or 0 */
    Indices heap, partials;
} Echelon;

Echelon echelon_new(Arena *arena, Algebra *algebra, int32_t columns);
/* Clears the pivots' columns from Echelon.row, and drops what cancels. */
void echelon_reduce(Echelon *echelon);
/* Makes Echelon.row an expression's gradient by the variables that are `wanted`, and reduces it. */
void echelon_load(Echelon *echelon, Sampler *sampler, Expr expr, const bool *wanted);
/* Files the row, with the element at this place as its pivot. */
void echelon_pivot(Echelon *echelon, int32_t place);

#endif
