/* Sines without a branch or a call, so that a loop of them can be vectorized. They are off by less than 1e-15, and are
 * NaN beyond 1.7e6, where their reduction by pi would lose digits. */
#ifndef QSOLVE_KERNEL_QUICK_H
#define QSOLVE_KERNEL_QUICK_H

#include "kernel/tape.h"

/* The kernel's value alone, with such sines and no rescue. NULL if it has no sine, or has another call, or a choice
 * that could hide their NaN. */
Kernel *quick_kernel(Arena *arena, const Kernel *element);

#endif
