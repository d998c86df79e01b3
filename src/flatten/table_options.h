/* The strings that may end a call of table() or table2d(), such as "smooth", "periodic" and "against pressure". */
#ifndef QSOLVE_FLATTEN_TABLE_OPTIONS_H
#define QSOLVE_FLATTEN_TABLE_OPTIONS_H

#include "flatten/expand.h"
#include "model/spline.h"

typedef struct {
    Smoothness smoothness;
    Extrapolation extrapolation;
    const char *against; /* a column's name or number, or NULL */
    Position against_at;
} TableOptions;

TableOptions table_options(Flattener *f, const Code *code);
/* The value of an operand that is a string. */
const char *table_text(Flattener *f, Code *operand);

#endif
