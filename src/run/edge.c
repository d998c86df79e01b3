/* Moves one operand at a time, and keeps each move that leaves fewer arguments outside their domains. */
#include "run/edge.h"

#include <math.h>

enum { MOST_MOVES = 64 };

static double count_outside(const Edge *edge)
{
    Expansion f;
    f.outside = 0;
    edge->expand(edge, &f);
    return isnan(f.f[0]) ? INFINITY : f.outside;
}

bool edge_is_near(const Edge *edge)
{
    double *places[MOST_MOVES], kept[MOST_MOVES], outside = count_outside(edge);
    int moves = 0;
    for (int32_t k = 0; k < 2 * edge->operands && outside > 0 && moves < MOST_MOVES; k++) {
        double doubt;
        double *value = places[moves] = edge->operand(edge, k / 2, &doubt);
        kept[moves] = *value;
        /* One operand may have to make up for all of them. */
        *value += (k % 2 ? -1 : 1) * edge->operands * doubt;
        const double left = count_outside(edge);
        if (left < outside) {
            outside = left;
            moves++;
        } else {
            *value = kept[moves];
        }
    }
    while (moves-- > 0)
        *places[moves] = kept[moves];
    return outside == 0;
}
