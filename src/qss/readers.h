/* A step must touch only what reads the state that stepped. This lists who reads whom, and flags each state by what its
 * step will have to do. */
#ifndef QSOLVE_QSS_READERS_H
#define QSOLVE_QSS_READERS_H

#include "qss/engine.h"

void readers_link(Engine *engine);

#endif
