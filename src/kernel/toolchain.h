/* Which compiler builds the kernels, with which options, and for which processor. */
#ifndef QSOLVE_KERNEL_TOOLCHAIN_H
#define QSOLVE_KERNEL_TOOLCHAIN_H

#include "kernel/cache.h"

typedef VECTOR(char *) Command;

/* The words of $CC, or cc, with our options and a NULL after them. In haste it optimizes less, which changes no result.
 */
Command toolchain_command(Arena *arena, const char *source, const char *object, bool in_haste);
/* Of the command, the programs that it names, and the processor. The last is there because a wrapper, or -march=native
 * in $CC, may use any instruction that this machine has, and other machines may share the cache. */
Digest toolchain_identity(Arena *parent);

#endif
