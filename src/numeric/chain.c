#include "numeric/chain.h"

#include <math.h>
#include <string.h>

/* The most that elimination may add to a diagonal entry, over that entry. It does not depend on the units. */
static const double MOST_GROWTH = 4;

/* A row. Once it is factored, `pivot` is the inverse of its diagonal, and the others have been multiplied by that. */
enum { BEFORE, PIVOT, AFTER, BAND };

struct Chain {
    int32_t size, count, middle;
    int32_t *places; /* by entry */
    double (*rows)[BAND];
};

Chain *chain_new(Arena *arena, int32_t size, const int32_t *starts, const int32_t *columns)
{
    for (int32_t row = 0; row < size; row++)
        for (int32_t at = starts[row]; at < starts[row + 1]; at++)
            if (columns[at] < row - 1 || columns[at] > row + 1)
                return NULL;
    Chain *chain = NEW(arena, Chain, 1);
    *chain = (Chain){size, starts[size], size / 2, NEW(arena, int32_t, starts[size]),
                     (double(*)[BAND])NEW(arena, double, (size_t)size *BAND)};
    for (int32_t row = 0; row < size; row++)
        for (int32_t at = starts[row]; at < starts[row + 1]; at++)
            chain->places[at] = PIVOT + columns[at] - row + BAND * row;
    return chain;
}

/* Returns whether that is stable. */
static inline bool eliminate(double row[BAND], double change, double size)
{
    const double diagonal = row[PIVOT], inverse = row[PIVOT] = 1 / (diagonal - change);
    row[BEFORE] *= inverse;
    row[AFTER] *= inverse;
    return size <= MOST_GROWTH * fabs(diagonal) && isfinite(inverse) && inverse != 0;
}

bool chain_factor(Chain *chain, const double *values)
{
    double(*rows)[BAND] = chain->rows, above = 0, below = 0;
    memset(rows, 0, (size_t)chain->size * sizeof *rows);
    for (int32_t at = 0; at < chain->count; at++)
        ((double *)rows)[chain->places[at]] = values[at];
    bool is_stable = true;
    for (int32_t top = 0, bottom = chain->size - 1; top < chain->middle; top++, bottom--) {
        is_stable &= eliminate(rows[top], rows[top][BEFORE] * above, fabs(rows[top][BEFORE] * above));
        above = rows[top][AFTER];
        if (bottom == chain->middle)
            break;
        is_stable &= eliminate(rows[bottom], rows[bottom][AFTER] * below, fabs(rows[bottom][AFTER] * below));
        below = rows[bottom][BEFORE];
    }
    above *= rows[chain->middle][BEFORE];
    below *= rows[chain->middle][AFTER];
    return eliminate(rows[chain->middle], above + below, fabs(above) + fabs(below)) && is_stable;
}

void chain_solve(const Chain *chain, double *vector)
{
    double(*rows)[BAND] = chain->rows, above = 0, below = 0;
    const int32_t middle = chain->middle, last = chain->size - 1;
    for (int32_t top = 0, bottom = last; top < middle; top++, bottom--) {
        vector[top] = above = vector[top] * rows[top][PIVOT] - rows[top][BEFORE] * above;
        if (bottom > middle)
            vector[bottom] = below = vector[bottom] * rows[bottom][PIVOT] - rows[bottom][AFTER] * below;
    }
    vector[middle] = vector[middle] * rows[middle][PIVOT] - rows[middle][BEFORE] * above - rows[middle][AFTER] * below;
    above = below = vector[middle];
    for (int32_t top = middle - 1, bottom = middle + 1; top >= 0; top--, bottom++) {
        vector[top] = above = vector[top] - rows[top][AFTER] * above;
        if (bottom <= last)
            vector[bottom] = below = vector[bottom] - rows[bottom][BEFORE] * below;
    }
}
