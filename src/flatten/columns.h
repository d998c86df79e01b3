/* --vars: from names to Model.columns. The name of a variable or of an element means the same in both languages. Each
 * language resolves the rest: parameters, slices, and subscripts that are expressions. */
#ifndef QSOLVE_FLATTEN_COLUMNS_H
#define QSOLVE_FLATTEN_COLUMNS_H

#include "flatten/flattener.h"
#include "flatten/mention.h"

/* Adds a column for each element that the stem stands for, or fails. */
typedef void ColumnSelector(Flattener *f, const Mention *mention);

/* Once the model is complete. It replaces the model's own outputs, if the request has columns. */
void columns_read(Flattener *f, ColumnSelector *select);
/* For a .dae model. */
ColumnSelector columns_select;

/* For a selector. It parses the stem from this byte on. */
const Term *columns_parse(Flattener *f, const Mention *mention, size_t from, bool is_modelica);
/* The name is copied; it may be NULL for a variable's own. */
void columns_add_variable(Flattener *f, int32_t variable, const char *name);
void columns_add_parameter(Flattener *f, Figure value, const char *name);
_Noreturn void columns_refuse_string(Flattener *f, const Mention *mention);

#endif
