/* Keeps Ode.tolerances up to date where they are chosen (run/scales.h). They start from next to nothing, which has two
 * dangers. A state that is truly constant, and moves only by the rounding of its rate, would be followed into that
 * rounding. And a state that has rested until a kink would need a step shorter than time can resolve. */
#ifndef QSOLVE_STEPPING_TOLERANCES_H
#define QSOLVE_STEPPING_TOLERANCES_H

#include "stepping/ode.h"

typedef struct Tolerances Tolerances;

Tolerances *tolerances_new(Ode *ode, const Method *method);
/* The states have arrived at t, by a step of length h. It may load another point into the Ode. */
void tolerances_follow(Tolerances *tolerances, double t, const double *y, double h);
/* Time stands still: raises the least of the chosen tolerances. False if none is so small as to be the cause. */
bool tolerances_loosen(Tolerances *tolerances);

#endif
