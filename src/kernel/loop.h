/* A loop is a kernel that gives the values of another kernel, its element, for many rows in one call. Native code can
 * then keep the rows' common parts out of the loop, and use vectors where the rows are regular, as on a stencil.
 *
 * A loop's own row starts with the count. A regular loop's goes on with the first target and the first row, and each of
 * those moves by a fixed step. A listed loop's goes on with every target and row in turn. The values go to their
 * targets in `gradient`, which none of the rows may read, and f[0] is 0 if they are all finite. */
#ifndef QSOLVE_KERNEL_LOOP_H
#define QSOLVE_KERNEL_LOOP_H

#include "kernel/tape.h"

struct Loop {
    const Kernel *element;
    const int32_t *steps; /* of the target, then of each slot; NULL if the rows are listed */
    int32_t *row;         /* scratch */
    const Kernel *quick;  /* NULL, or the element with quick sines, which is tried first on each row */
};

/* The element gives only a value, from operands with a stride of 1. The steps are copied. */
void loop_build(Kernel *kernel, Arena *arena, const Kernel *element, const int32_t *steps);
/* By instruction of a loop's tape: whether it differs from row to row. */
const bool *loop_find_varying(Arena *arena, const Tape *tape);

typedef struct {
    const Kernel *kernel;
    const int32_t *row;
    const double *constants;
} LoopCall;

/* Returns whether all the values are finite. */
static inline bool loop_call(const LoopCall *call, const double *operands, double *results)
{
    Expansion out;
    call->kernel->function(call->kernel, operands, call->row, call->constants, 0, &out, results);
    return out.f[0] == 0;
}

/* About its nanoseconds, once it is compiled. */
static inline double loop_cost(LoopCall call)
{
    return 12 + call.row[0] * call.kernel->cost;
}

/* A call for the rows from `first` up to `end`, which gives them the same values. */
LoopCall loop_cut(Arena *arena, LoopCall call, int32_t first, int32_t end);

#endif
