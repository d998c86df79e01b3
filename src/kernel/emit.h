/* Writes tapes as C. Only numbers and indices come from the model, never its text. */
#ifndef QSOLVE_KERNEL_EMIT_H
#define QSOLVE_KERNEL_EMIT_H

#include "kernel/tape.h"

void emit_preamble(FILE *stream);
/* A KernelFunction called kernel_NUMBER. */
void emit_kernel(FILE *stream, Arena *scratch, const Tape *tape, int32_t number);

#endif
