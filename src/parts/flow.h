/* Parts that are independent, or coupled one way. In a round each goes as far as its suppliers had come before it, or
 * until it has done a round's work. Nothing is guessed, so nothing is lost by the cut. Each part chooses its own
 * engine. */
#ifndef QSOLVE_PARTS_FLOW_H
#define QSOLVE_PARTS_FLOW_H

#include "parts/part.h"

/* It never hands over. The plan is in the arena, which it frees. */
Motor *flow_open(Arena *arena, Run *run, const Plan *plan, Launcher *launch);

#endif
