/* Calls several kernels on the same operands, and computes what they have in common only once. Inlining and tearing
 * copy a formula into each of its readers, so without this a model's cost would grow faster than its text. The tapes
 * are spliced into a few long ones, and the results are bit for bit those of a call for each. */
#ifndef QSOLVE_KERNEL_JOINT_H
#define QSOLVE_KERNEL_JOINT_H

#include "kernel/kernel.h"

typedef struct {
    const Kernel *kernel; /* from kernels_get; or NULL, to leave its results alone */
    int32_t row;          /* where its row begins among the rows, and its gradient among the gradients */
} JointMember;

typedef struct Joint Joint;

/* The kernels have one layout of their operands. The members are copied, and the rows are kept. */
Joint *joint_new(Arena *arena, Kernels *kernels, const JointMember *members, int32_t count, const int32_t *rows);
/* Returns the expansions, by member, which last until the next call. */
const Expansion *joint_run(const Joint *joint, const double *operands, const double *constants, double *gradients);
/* About the nanoseconds of a call, once it is compiled. */
double joint_cost(const Joint *joint);

#endif
