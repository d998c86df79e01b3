/* A formula can fail at a point where its function is well defined: a part of it overflows, or it has a removable
 * singularity, as x/(1 - exp(-x)) has at 0. The first is computed in wide numbers. For the second, the variables behind
 * the quotient are moved to both sides, in two directions and by ever less, until the four values agree. At a pole or a
 * jump, and for x/y at the origin, they never do. */
#ifndef QSOLVE_MODEL_LIMIT_H
#define QSOLVE_MODEL_LIMIT_H

#include "model/wide.h"

enum { LIMIT_SAMPLES = 4, LIMIT_SCRATCH = 4 };

typedef struct {
    const Shape *shape;
    const double *values; /* by node, as doubles give them */
    double *scratch;      /* LIMIT_SCRATCH for each node */
    /* What limit_find leaves: the value is the mean over the samples whose bits are set. */
    double value, distance;
    unsigned samples;
} Limit;

/* Whether a node is a sum in which so many digits have cancelled that it may be 0 but for rounding. */
static inline bool limit_has_cancelled(const Shape *shape, const double *values, int32_t index)
{
    const Node *node = &shape->nodes[index];
    return (node->op == OP_ADD || node->op == OP_SUB) &&
           __builtin_fabs(values[index]) < 0x1p-30 * __builtin_fabs(values[node->a]);
}

/* False if the shape has no finite value there. The distance is 0 if no variable had to move. */
bool limit_find(Limit *limit);
/* After that: how far a sample moves the variable at this node. */
double limit_offset(const Limit *limit, int32_t index, int sample);

#endif
