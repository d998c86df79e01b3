/* The driver's loop: step, search the step for a crossing, write its rows, and hold an instant where something
 * happens. */
#ifndef QSOLVE_STEPPING_MARCH_H
#define QSOLVE_STEPPING_MARCH_H

#include "stepping/driver.h"

/* From the present to the stop time, a pause, a failure or a handover. */
Outcome march(Driver *driver);

#endif
