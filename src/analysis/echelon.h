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
    const Figure *guesses; /* under seed 0, by variable; NaN where there is none */
    Figures values;        /* by handle; empty it when the builder is reset */
} Sampler;

/* Not sorted. */
Figure sample(Sampler *sampler, int32_t handle);

typedef struct {
    int32_t column, handle;
    Figure value, size; /* the sum of the terms that made it, and of their magnitudes */
} Element;

static inline Element element_new(Ledger *ledger, int32_t column, int32_t handle, Figure value)
{
    return (Element){column, handle, value, ledger_unary(ledger, OP_ABS, value)};
}

/* Adds a term, or with OP_SUB takes it away. */
static inline void element_add(Ledger *ledger, Element *element, Op op, Figure term)
{
    element->value = ledger_op(ledger, op, element->value, term);
    element->size = ledger_op(ledger, OP_ADD, element->size, ledger_unary(ledger, OP_ABS, term));
}

/* Whether no more than this share of its terms is left. */
static inline bool element_within(Ledger *ledger, Element element, double share)
{
    return ledger_test(ledger, ledger_unary(ledger, OP_ABS, element.value), OP_LE,
                       ledger_op(ledger, OP_MUL, figure_of(share), element.size));
}

static inline bool element_cancels(Ledger *ledger, Element element)
{
    return element_within(ledger, element, 0x1p-47);
}

typedef VECTOR(Element) Elements;

typedef struct {
    Span rest;      /* of Echelon.filed: the other elements of its row */
    Span multiples; /* of Echelon.multiples */
    Element element;
} Pivot;

typedef struct {
    Arena *arena;
    Ledger *ledger;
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

Echelon echelon_new(Arena *arena, Ledger *ledger, Algebra *algebra, int32_t columns);
/* Clears the pivots' columns from Echelon.row, and drops what cancels. */
void echelon_reduce(Echelon *echelon);
/* Makes Echelon.row an expression's gradient by the variables that are `wanted`, and reduces it. */
void echelon_load(Echelon *echelon, Sampler *sampler, Expr expr, const bool *wanted);
/* Files the row, with the element at this place as its pivot. */
void echelon_pivot(Echelon *echelon, int32_t place);

#endif
