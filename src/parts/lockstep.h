/* Parts that read each other, at narrow borders, under QSS. They all go on to the first time at which a cell near a
 * border is due, and there exchange their legs. A change that was not foreseen thus arrives a little late. If an inlet
 * has been off by more than a few quanta by then, or a part fails or would rather step in time, the round is undone and
 * the model goes on whole. */
#ifndef QSOLVE_PARTS_LOCKSTEP_H
#define QSOLVE_PARTS_LOCKSTEP_H

#include "parts/part.h"

/* The plan is in the arena, which it frees. */
Motor *lockstep_open(Arena *arena, Run *run, const Plan *plan, Launcher *launch);

#endif
