/* The plain value of an expression, for event bodies, output rows and tests. It neither recurses nor allocates. */
#ifndef QSOLVE_MODEL_EVALUATE_H
#define QSOLVE_MODEL_EVALUATE_H

#include "model/model.h"

typedef struct {
    const Model *model;
    const double *values; /* by variable */
    double *scratch;      /* a value for each node of the shape; see evaluate_scratch_count */
    /* pre(variable). Without this hook it is the variable's value. */
    double (*pre)(void *context, int32_t variable);
    /* A draw of OP_UNIFORM or OP_NORMAL. Without this hook it is NaN. */
    double (*draw)(void *context, Op op, double a, double b);
    void *context;
} Evaluator;

/* Enough scratch for every shape that the model has now. */
int32_t evaluate_scratch_count(const Model *model);

/* Outside a function's domain the result is not finite, unless that happens in a branch that is not selected. OP_DER
 * is NaN. Afterwards the scratch holds the value of each node. */
double evaluate(const Evaluator *evaluator, Expr expr);

/* How many of the table's abscissas are <= x, by bisection. */
int32_t table_position(const Table *table, double x);
/* Linear between rows and level beyond the ends. At a jump it has the new value. */
double table_value(const Table *table, double x);

#endif
