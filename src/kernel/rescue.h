/* A kernel whose series comes out infinite or NaN may only have overflowed on the way, or have met a removable
 * singularity. It then calls its rescue, which runs the same tape in wide numbers, at the points that model/limit.h
 * chooses. Interpreted and native kernels share this code, and so still give the same bits. */
#ifndef QSOLVE_KERNEL_RESCUE_H
#define QSOLVE_KERNEL_RESCUE_H

#include "kernel/tape.h"

/* Whether a shape has an operation that can overflow or divide by 0. */
bool rescue_is_needed(Arena *scratch, const Shape *shape);
/* Gives a kernel that has its tape a rescue. The shape and spec are copied. */
void rescue_attach(Kernel *kernel, Arena *arena, const Shape *shape, const KernelSpec *spec);

#endif
