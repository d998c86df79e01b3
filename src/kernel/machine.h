/* Replaces the interpreter with the assembler's code, for the kernels that are called often. */
#ifndef QSOLVE_KERNEL_MACHINE_H
#define QSOLVE_KERNEL_MACHINE_H

#include "kernel/kernels.h"

/* Counts the new loops as hot, and the first of the other new kernels. */
void machine_presume_hot(Kernels *kernels);
/* False if such code cannot run here, because of the processor or the system's rules. */
bool machine_take_hot(Kernels *kernels);

#endif
