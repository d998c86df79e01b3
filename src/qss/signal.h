/* Cells that are set from outside, not computed: time, the sources, and whatever an event assigns. */
#ifndef QSOLVE_QSS_SIGNAL_H
#define QSOLVE_QSS_SIGNAL_H

#include "qss/engine.h"

/* Gives every cell its value from the run's point. */
void signal_start(Engine *engine);
/* After a pause: queues the inlets that have gained legs. */
void signal_receive(Engine *engine);
/* The source has reached a breakpoint. */
void source_due(Engine *engine, int32_t id);
void signal_assign(Engine *engine, int32_t variable, double value);

#endif
