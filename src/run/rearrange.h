/* A loop with positive feedback can lose its solution on the branch that it was on. In `out = limit(gain*(out/2 - c))`,
 * once c has reached half the upper rail, neither the rail nor the linear range will do, and the only solution is on
 * the other rail. This tries the other positions of the loop's switches, those with the fewest moves first. */
#ifndef QSOLVE_RUN_REARRANGE_H
#define QSOLVE_RUN_REARRANGE_H

#include "run/probe.h"

/* For a switch whose g depends on its own position. Looks for positions of the loop in which every switch agrees with
 * its expression, this one by more than `clearance`. Adds their moves and returns true, if there are such. */
bool rearrange(Probe *probe, int32_t index, double clearance, double t, Arena *arena, Moves *moves);

#endif
