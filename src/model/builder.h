/* Builds one expression at a time in reusable scratch space, and files it in the model as a shape and a row.
 * Handles are nodes of the expression being built, and last until builder_reset. Nothing here recurses. */
#ifndef QSOLVE_MODEL_BUILDER_H
#define QSOLVE_MODEL_BUILDER_H

#include "model/model.h"

typedef struct Builder Builder;

Builder *builder_new(Model *model, Arena *scratch);
/* Takes constant time. */
void builder_reset(Builder *builder);

int32_t builder_number(Builder *builder, double number);
int32_t builder_constant(Builder *builder, int32_t constant);
int32_t builder_variable(Builder *builder, int32_t variable);
/* Unused operands are NONE. Shares equal nodes, folds numbers, and drops x + 0, x * 1, x * 0, x / 1, x ^ 1, - - x and
 * a selection on a number. It never looks at a constant's value. */
int32_t builder_op(Builder *builder, Op op, int32_t a, int32_t b, int32_t c);
/* Copies an expression in. `replacements` is NULL, or has for each variable slot a handle, or NONE to keep it. */
int32_t builder_import(Builder *builder, Expr expr, const int32_t *replacements);

/* The node behind a handle. Here a leaf's `a` is the variable or constant itself, not a slot. Handles count up from 0,
 * operands before their users. */
Node builder_node(const Builder *builder, int32_t handle);

/* Files what `root` needs, at a cost in proportion to that. The handles stay valid, so several roots may be filed. */
Expr builder_finish(Builder *builder, int32_t root);

#endif
