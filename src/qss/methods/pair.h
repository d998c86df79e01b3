/* Pair steps, for stiffness that lies between two states and not on the Jacobian's diagonal. */
#ifndef QSOLVE_QSS_METHODS_PAIR_H
#define QSOLVE_QSS_METHODS_PAIR_H

#include "qss/engine.h"

/* After a step of i that disturbed j: steps both together if j's answer would disturb i in turn. */
void pair_step(Engine *engine, int32_t i, int32_t j);

#endif
