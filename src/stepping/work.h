/* `auto` compares engines by their work, and must not look at the clock. So the time that stepping would take with
 * compiled kernels is estimated from what it has counted. */
#ifndef QSOLVE_STEPPING_WORK_H
#define QSOLVE_STEPPING_WORK_H

#include "stepping/driver.h"

/* In nanoseconds. Only its differences mean anything, since the counts in Stats include those of earlier engines. */
double work_of_counts(const Driver *driver);

#endif
