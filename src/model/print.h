/* Expressions and whole models as .dae text. The caller checks the stream for errors. */
#ifndef QSOLVE_MODEL_PRINT_H
#define QSOLVE_MODEL_PRINT_H

#include "model/model.h"

/* `names` has a name for each variable, or is NULL for the model's own. Numbers have at most `digits` significant
 * digits; 17 reads back exactly. */
void expr_print(const Model *model, Expr expr, const char *const *names, int digits, FILE *stream);

/* Text has a shared expression once for each use. False after reporting that this would make it too long to read back,
 * or make two random draws of one. */
bool model_check_printable(const Model *model, Report *report);
/* A model that has not been analysed, as text that runs to the same result. */
void model_print(const Model *model, FILE *stream);

#endif
