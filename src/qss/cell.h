/* What a cell is computed from, and the kernels that do it. A kernel is made once for each shape and each set of
 * degrees of its operands. */
#ifndef QSOLVE_QSS_CELL_H
#define QSOLVE_QSS_CELL_H

#include "qss/engine.h"

/* The cells that a cell is computed from; none for a sum, whose terms lie before it. */
Span cell_operands(const Engine *engine, int32_t id);
Position cell_position(const Engine *engine, int32_t id);
const char *cell_name(const Engine *engine, int32_t id);
/* Fills Engine.gradient for a state's rate or a switch's g, and returns its value. */
double cell_gradient(Engine *engine, int32_t id);

Memos *memos_new(Arena *arena, int32_t shapes, int32_t widest);
/* A state's rate or a switch's g. */
Expr cell_expr(const Engine *engine, int32_t id);
KernelSpec spec_for(const Engine *engine, int32_t id, int32_t partial);
/* For a cell whose row is in place; the degrees are taken from its operands. */
const Kernel *cell_kernel(const Engine *engine, int32_t id, Expr expr, KernelSpec spec);
const Kernel *gradient_kernel(const Engine *engine, int32_t id);
/* For a switch's g and its gradient from q. Its row names nodes in place of twins. */
const Kernel *switch_kernel_on_q(const Engine *engine, int32_t id);
const int32_t *switch_row_on_q(const Engine *engine, int32_t id);

#endif
