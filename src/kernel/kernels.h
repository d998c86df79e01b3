/* A thread's kernels, as kernel.c finds them by their requests and native.c compiles them. */
#ifndef QSOLVE_KERNEL_KERNELS_H
#define QSOLVE_KERNEL_KERNELS_H

#include "base/map.h"
#include "kernel/cache.h"
#include "kernel/compiler.h"
#include "kernel/kernel.h"

/* The kernels that one engine has asked for before it starts. They are the same from one command to the next, whichever
 * of them turn out to be hot, so the cache is keyed by them. */
typedef struct {
    int32_t first, end;
    Digest digest;
    int32_t libraries; /* that have been loaded for it, each with some of its kernels */
} Generation;

struct Kernels {
    Arena *arena;
    KernelMode mode;
    Map index;
    VECTOR(Kernel *) all;
    VECTOR(unsigned char) key; /* scratch */
    Kernels *rare;             /* or NULL */
    VECTOR(Generation) generations;
    Digest compiler_identity; /* known once there is a generation */
    int32_t looks;            /* that have been saved up, for the kernels that are due for the assembler */
    int32_t presumed;         /* how many machine_presume_hot has seen */
    bool cannot_assemble;
    bool native, given_up, has_turn;
    double since; /* when the work, or else the compiler, began */
    Arena *job;   /* of the compiler, while it runs */
    int32_t job_generation;
    Compiler compiler;
    int32_t folders_tried;     /* in which it could not work */
    const char *unfit_folders; /* their names and faults */
    CompilerTurn own_turn, *turn, *shared_turn;
    bool (*is_cancelled)(void);
};

#endif
