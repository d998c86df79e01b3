/* How the assembler's loops find their four rows. A place of a row is 0 for the target, or one more than a slot. */
#ifndef QSOLVE_KERNEL_LANES_H
#define QSOLVE_KERNEL_LANES_H

#include "kernel/assembly.h"

/* Before the loop: takes pointers for the arrays that it runs along. */
void lanes_begin(Assembly *assembly);
/* At the top of the loop. */
void lanes_advance(const Assembly *assembly);
void lanes_load(const Assembly *assembly, int target, Register table, int32_t place);
/* From the spare register, which is spoilt. */
void lanes_store(const Assembly *assembly);
/* On each way out: gives the pointers back. */
void lanes_end(const Assembly *assembly);

#endif
