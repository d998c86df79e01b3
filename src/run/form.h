/* How an expression depends on the states and on time, as far as its text tells. */
#ifndef QSOLVE_RUN_FORM_H
#define QSOLVE_RUN_FORM_H

#include "analysis/system.h"

/* Each kind takes in those before it. */
typedef enum {
    FORM_CONSTANT,
    FORM_SIGNAL, /* a function of time alone */
    FORM_INPUT,  /* affine in the quantized inputs u */
    FORM_STATE,  /* affine in x and u */
    FORM_OTHER
} FormKind;

typedef struct {
    FormKind kind;
    int degree; /* in time, of the part that does not depend on x or u; MAX_TERMS if that is no polynomial */
} Form;

typedef struct {
    Arena *arena;
    const System *system;
    Form *of;         /* by variable */
    FormKind *nodes;  /* of the expression last asked about */
    uint8_t *degrees; /* scratch, by slot */
} Forms;

/* Time, the sources, the states and the delays have their forms, and all else is constant until the caller says more.
 */
Forms forms_new(Arena *arena, const System *system);
Form form_of(const Forms *forms, Expr expr);
/* Of its unknowns. */
Form form_of_definition(const Forms *forms, const Definition *definition);
/* The least that takes in both. */
Form form_merge(Form a, Form b);

#endif
