/* A small input that is added to a large constant is rounded in stairs, which no nudge of its last digits reaches. They
 * show in the fourth differences of the rates along a step (Moré and Wild 2011). A true jump would show in only one of
 * two neighbouring stretches. */
#ifndef QSOLVE_STEPPING_ROUGHNESS_H
#define QSOLVE_STEPPING_ROUGHNESS_H

#include "stepping/ode.h"

/* At the end of a step of length h. `noisy` is the rates, each moved by the noise that is known in it. Moves those
 * further in which there is much more, and returns whether there were any. */
bool roughness_add(Ode *ode, double t, const double *y, double h, const double *rates, double *noisy);

#endif
