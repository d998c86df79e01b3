/* pwl: a stepper for a small system that is linear between events. A step is the Taylor series of the solution, to as
 * many terms as the tolerance needs. Fast modes that have died away are left out of it and follow their inputs, so they
 * do not shorten the step. Nothing is lost at a restart, and the conditions are polynomials too. */
#ifndef QSOLVE_STEPPING_PWL_PWL_H
#define QSOLVE_STEPPING_PWL_PWL_H

#include "stepping/guards.h"
#include "stepping/pwl/affinity.h"
#include "stepping/stepper.h"

/* The affinity must hold. While a surface slides, or in a regime that cannot be analysed, it passes the steps on to a
 * stepper from `spare_new`. */
Stepper *pwl_new(Ode *ode, const Guard *guards, const Affinity *affinity, Stepper *(*spare_new)(Ode *ode));

#endif
