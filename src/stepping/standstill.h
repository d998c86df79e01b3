/* When no step is short enough, time stands still. That is not always the model's fault: a state may be on its way to a
 * reset faster than time can resolve, or a chosen tolerance may still be next to nothing. */
#ifndef QSOLVE_STEPPING_STANDSTILL_H
#define QSOLVE_STEPPING_STANDSTILL_H

#include "stepping/driver.h"

/* Returns whether it was one of those, and has been mended. An instant must then be held. */
bool standstill_mend(Driver *driver);
/* Blames a rate that could not be computed, or else the state that moves fastest for its tolerance. Returns false. */
bool standstill_report(const Driver *driver);

#endif
