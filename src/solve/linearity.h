/* Decides from the expressions alone whether a system is x' = A x + B u + w(t), with constant A and B, where u are
 * the inputs that the method must quantize and w is a forcing that it follows exactly. */
#ifndef QSOLVE_SOLVE_LINEARITY_H
#define QSOLVE_SOLVE_LINEARITY_H

#include "analysis/system.h"

/* For a QSS method of this order. Appends the variables of u to `inputs`, or reports what stands in the way. */
bool linearity_check(Arena *arena, const System *system, int order, Report *report, Indices *inputs);

#endif
