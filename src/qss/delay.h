/* delay(e, tau) under QSS. Each new polynomial of e is recorded, and replayed tau later, so jumps stay sharp and no
 * interpolation is needed. */
#ifndef QSOLVE_QSS_DELAY_H
#define QSOLVE_QSS_DELAY_H

#include "qss/engine.h"

Delays *delays_new(const Engine *engine);
void delay_record(Engine *engine, int32_t delay, const Cell *operand);
/* The delay's cell is due: its next segment begins. */
void delay_due(Engine *engine, int32_t id);

#endif
