/* Turns a tape into x86-64 code with no compiler, in about the time of thirty calls of the interpreter. The operations
 * are the same, and so are the bits. A loop takes four rows at a time. */
#ifndef QSOLVE_KERNEL_ASSEMBLER_H
#define QSOLVE_KERNEL_ASSEMBLER_H

#include "kernel/tape.h"
#include "kernel/x86.h"
#include "model/model.h"

/* Whether this processor can run such code. */
bool assembler_suits_processor(void);
/* Appends a KernelFunction that can be moved by any multiple of 32 bytes. Returns its place, or NONE if it would need
 * too much stack. */
int32_t assemble(Text *text, const Tape *tape);

#endif
