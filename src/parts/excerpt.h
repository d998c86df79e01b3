/* A portion of a system, copied out as a system of its own with its own small numbers. No engine can tell it from any
 * other, and its data lie close together. Variable k is the portion's item k. */
#ifndef QSOLVE_PARTS_EXCERPT_H
#define QSOLVE_PARTS_EXCERPT_H

#include "parts/plan.h"
#include "run/inlet.h"

/* `inlets` is by place in Portion.inlets, and is kept. */
System *excerpt_new(Arena *arena, const System *whole, const Portion *portion, Inlet *inlets);

#endif
