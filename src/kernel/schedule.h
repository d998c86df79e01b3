/* A processor cannot foretell the thousands of choices that interpreting a long tape takes, and each wrong guess costs
 * more than ten instructions do. A schedule has the same instructions in another order, in runs of one code, so that
 * there is one choice for each run. The results are the same to the bit. */
#ifndef QSOLVE_KERNEL_SCHEDULE_H
#define QSOLVE_KERNEL_SCHEDULE_H

#include "kernel/tape.h"

/* NULL if the tape is as well run in its own order. */
const Schedule *schedule_new(Arena *arena, Arena *scratch, const Tape *tape);
/* Fills the tape's registers. */
void schedule_run(const Tape *tape, const double *operands, const int32_t *row, const double *constants, double t);

#endif
