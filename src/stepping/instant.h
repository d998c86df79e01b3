/* Between steps, the driver holds an instant wherever a condition crosses or a source has a breakpoint. There the event
 * core reads and assigns the states, and the stepper starts again if anything that it reads has changed. */
#ifndef QSOLVE_STEPPING_INSTANT_H
#define QSOLVE_STEPPING_INSTANT_H

#include "stepping/driver.h"

/* How the event core and the rows reach a Driver. */
extern const Integrator INSTANT_INTEGRATOR;
extern const Switching INSTANT_SWITCHING;

/* Settles whatever happens at the present time, and leaves the stepper ready. */
Outcome instant_hold(Driver *driver);
/* Sets Driver.breakpoint from the sources, the delays and the pause. */
void instant_find_breakpoint(Driver *driver);

/* Loads the present and its rates. Returns whether those are finite, which they need not be until the switches have
 * settled. */
bool instant_look_ahead(const Driver *driver);
/* Brings the states back onto the sliding surfaces, if they have drifted by more than `most` tolerances. A surface from
 * which a jump has taken them far is released. */
void instant_keep_to_surfaces(Driver *driver, Cause cause, double most);

#endif
