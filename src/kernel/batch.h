/* Evaluates many expressions with few calls. The expressions come in groups, within which none reads another's result.
 * Those of a group that share a kernel become loops (loop.h): a regular one for each stretch of rows that move by fixed
 * steps, and a listed one for the rest. The values are bit for bit those of a call for each, but that -0 becomes 0 and
 * that a regular loop has its own sines. */
#ifndef QSOLVE_KERNEL_BATCH_H
#define QSOLVE_KERNEL_BATCH_H

#include "base/team.h"
#include "kernel/kernel.h"

typedef struct Batch Batch;

/* The constants must not change while it is in use. The team, which may be NULL, shares the long groups (crew.h). */
Batch *batch_new(Arena *arena, Kernels *kernels, Team *team, const double *constants);
/* The kernel is from kernels_get, and gives only a value, from operands with a stride of 1. The row is kept. */
void batch_add(Batch *batch, const Kernel *kernel, const int32_t *row, int32_t target);
/* Ends a group. Returns the number of groups so far, empty ones apart. */
int32_t batch_close(Batch *batch);
/* Computes the groups from `first` up to `end`, and puts each value in results[target]. Returns whether all are finite.
 */
bool batch_run(const Batch *batch, int32_t first, int32_t end, const double *operands, double *results);
/* About the nanoseconds that those groups take on one thread, once they are compiled. */
double batch_cost(const Batch *batch, int32_t first, int32_t end);

#endif
