/* Passes a change on: to nodes, then states, then twins, then switches. Each is brought up to date once, after all that
 * it reads. */
#ifndef QSOLVE_QSS_PROPAGATE_H
#define QSOLVE_QSS_PROPAGATE_H

#include "qss/engine.h"

/* Empties the agenda. */
void propagate(Engine *engine);

#endif
