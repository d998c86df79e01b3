/* A tank that has emptied may hold -1e-9, and a kernel then takes sqrt at the edge of its domain. That is the method's
 * error if moving the operands by what is doubtful in them brings every argument inside, and otherwise the model's
 * fault. Both engines and the output rows ask the question here. */
#ifndef QSOLVE_RUN_EDGE_H
#define QSOLVE_RUN_EDGE_H

#include "kernel/kernel.h"

/* An expression at a point. Embed it first in a struct of your own. */
typedef struct Edge Edge;
struct Edge {
    int32_t operands;
    /* Where an operand's value is kept, and how far it may be moved. */
    double *(*operand)(const Edge *edge, int32_t slot, double *doubt);
    /* By a lenient kernel. */
    void (*expand)(const Edge *edge, Expansion *out);
};

/* The operands are left as they were. */
bool edge_is_near(const Edge *edge);

#endif
