/* What the parts that set an engine up share. */
#ifndef QSOLVE_QSS_WIRING_H
#define QSOLVE_QSS_WIRING_H

#include "qss/engine.h"

/* cell.c */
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

/* readers.c */
void readers_link(Engine *engine);

#endif
