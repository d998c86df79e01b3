/* In a large model whose steps and events come in no order of place, each would wait for one cache miss after another.
 * The winners near the top of the queue's tree are due soon, so their data is fetched ahead, a level of indirection at
 * a time. This changes no result. */
#ifndef QSOLVE_QSS_PREFETCH_H
#define QSOLVE_QSS_PREFETCH_H

#include "qss/engine.h"

/* Call now and then: sets Engine.scattered from where the work has been. */
void prefetch_sample(Engine *engine);
/* Call after a cell has had its turn, if Engine.scattered. */
void prefetch_after(const Engine *engine, int32_t id);

#endif
