/* Runs the system's C compiler in the background, without a shell, in a directory of its own, and says why it fails. */
#ifndef QSOLVE_KERNEL_COMPILER_H
#define QSOLVE_KERNEL_COMPILER_H

#include "base/arena.h"

#include <stdio.h>
#include <sys/types.h>

typedef enum {
    COMPILER_BUSY,
    COMPILER_DONE,
    COMPILER_MISPLACED, /* another folder may do; the fault names this one, and what is wrong with it */
    COMPILER_FAILED     /* the fault says what happened, and its cure */
} CompilerStatus;

typedef struct {
    Arena *arena;
    const char *name, *folder, *directory, *source, *object, *fault;
    CompilerStatus status;
    pid_t process; /* 0 if none is running */
    int pipe[2];
    char said[4096];
} Compiler;

/* Makes the directory inside the folder, and opens the source file. NULL if it cannot, which the status explains.
 * Freeing the arena stops the compiler and removes the directory. */
FILE *compiler_open(Compiler *compiler, Arena *arena, const char *folder);
/* Closes the source file and starts toolchain_command. */
void compiler_start(Compiler *compiler, FILE *source, bool in_haste);
CompilerStatus compiler_status(Compiler *compiler);
/* For faults that the caller finds. Each sets the status, and returns it. */
CompilerStatus compiler_blame(Compiler *compiler, const char *what, const char *cure);
CompilerStatus compiler_blame_folder(Compiler *compiler, const char *why);

#endif
