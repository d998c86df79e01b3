/* From the tree to codes: names are looked up, and everything that does not depend on a value is checked. Recursion is
 * bounded by LIMIT_NESTING. */
#ifndef QSOLVE_FLATTEN_RESOLVE_H
#define QSOLVE_FLATTEN_RESOLVE_H

#include "flatten/flattener.h"

/* Where an expression stands, which decides what it may hold. */
typedef enum {
    CONTEXT_CONSTANT, /* sizes, options and quanta */
    CONTEXT_VALUE,    /* of a parameter or at the start: constant, but may be drawn */
    CONTEXT_INPUT,
    CONTEXT_EQUATION,
    CONTEXT_CONDITION, /* of a `when` */
    CONTEXT_BODY,
    CONTEXT_ANY /* a function that is being checked on its own */
} Context;

typedef struct {
    Context context;
    const char *subject; /* what must be constant, for messages: "a size" */
    Local *locals;
    int32_t level;  /* of the innermost loop */
    Loop *elements; /* the loop that takes arrays element by element, or NULL where they are refused */
    int32_t axis;   /* its first dimension that an array literal has not taken */
    const Item *function;
    bool is_conditional; /* under an `if`, `and` or `or` */
    bool keeps_sums;     /* no sum may become a variable of its own */
} Scope;

/* A number or a string. */
Code *resolve_any(Flattener *f, const Term *term, Scope scope);
Code *resolve(Flattener *f, const Term *term, Scope scope);
/* One number made of parameters and loop variables. */
Code *resolve_constant(Flattener *f, const Term *term, Scope scope, const char *subject);
/* Both move the scope into the new loop. Without sizes, the second takes them from the arrays that it meets. */
Loop *resolve_range(Flattener *f, const Term *iterator, Scope *scope);
Loop *resolve_elements(Flattener *f, Position position, const Symbol *sized_like, Scope *scope);

/* names.c */
Code *resolve_name(Flattener *f, const Term *term, Scope scope);
Code *resolve_array(Flattener *f, const Term *term, Scope scope);
void require_varying_allowed(Flattener *f, const Term *term, Scope scope);

/* calls.c */
Code *resolve_call(Flattener *f, const Term *term, Scope scope);
void check_function(Flattener *f, const Item *function);

/* delays.c and table_calls.c */
Code *resolve_delay(Flattener *f, const Term *call, Scope scope);
Code *resolve_table(Flattener *f, const Term *call, Scope scope, const char *usage);

/* For the above. */
Code *code_new(Flattener *f, CodeKind kind, Position position, int32_t count);
Code *code_number(Flattener *f, Position position, double number);
/* Takes on the traits, loops and weight of its operands. */
Code *code_inherit(Code *code);
Code *resolve_op(Flattener *f, Op op, const Term *term, Scope scope);

#endif
