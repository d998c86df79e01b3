/* Error control lets a state that is smaller than its tolerance change sign, though its equation would never take it
 * through 0. A negative concentration can then run away, as in Robertson's problem. */
#ifndef QSOLVE_STEPPING_POSITIVITY_H
#define QSOLVE_STEPPING_POSITIVITY_H

#include "stepping/ode.h"

typedef enum {
    SIGNS_KEPT,
    SIGNS_RESTORED,
    SIGNS_THROUGH_POLE /* a rate is infinite at 0; ode_report says which */
} Signs;

typedef enum {
    DOUBT_NONE,
    DOUBT_SLIGHT, /* positivity_restore may have something to do */
    DOUBT_FAR     /* a state has so crossed, and gone too far to be set back. The step should be taken again, shorter */
} Doubt;

/* For a step from `before` to `y` at time t. */
Doubt positivity_judge(Ode *ode, double t, const double *before, const double *y);
/* For the same: sets each state that has so crossed to 0. */
Signs positivity_restore(Ode *ode, double t, const double *before, double *y);

#endif
