/* A statement with its expressions resolved, ready to be carried out at each pass of its loops. */
#ifndef QSOLVE_FLATTEN_PLAN_H
#define QSOLVE_FLATTEN_PLAN_H

#include "flatten/resolve.h"

typedef struct Plan {
    const Item *item;
    Code *target, *value;
    Symbol *whole; /* in place of a target: the whole of this variable */
    Loop *loop;    /* of a `for`, or over the elements of an equation between arrays */
    bool in_event, reads_fresh, begins_stage;
    int32_t message; /* of Model.messages */
    int32_t count;
    struct Plan *body;
    int64_t weight;
} Plan;

/* Recursion is bounded by LIMIT_NESTING. */
Plan plan_statement(Flattener *f, const Item *item, Scope scope);

#endif
