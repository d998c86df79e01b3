/* Runs the system's C compiler in the background, without a shell, in a directory of its own. */
#ifndef QSOLVE_KERNEL_COMPILER_H
#define QSOLVE_KERNEL_COMPILER_H

#include "kernel/cache.h"

#include <stdio.h>
#include <sys/types.h>

typedef struct {
    const char *directory, *source, *object;
    pid_t process; /* 0 if none is running */
} Compiler;

typedef enum { COMPILER_BUSY, COMPILER_DONE, COMPILER_FAILED } CompilerStatus;

/* Makes the directory inside `parent`, or with the temporary files if that is NULL or not writable, and opens the
 * source file; NULL if it cannot. Freeing the arena stops the compiler and removes the directory. */
FILE *compiler_open(Compiler *compiler, Arena *arena, const char *parent);
/* Closes the source file and starts $CC, or cc. In haste it optimizes less, which changes no result. */
bool compiler_start(Compiler *compiler, Arena *arena, FILE *source, bool in_haste);
/* Of the command, the programs that it names, and the instructions that it may use on this processor. */
Digest compiler_identity(Arena *parent);
CompilerStatus compiler_status(Compiler *compiler);

#endif
