/* delay(e, tau) under QSS. Each new polynomial of e is recorded, and replayed tau later, so jumps stay sharp and no
 * interpolation is needed.
 *
 * A length that varies is a twin, since the delayed time t - tau must not jump back over a jump of e at each step of a
 * q. The delay's cell is then the recorded polynomial at that time. It is set again when the time enters another
 * segment, from either end, or when the cell has drifted a quantum from the truth. */
#ifndef QSOLVE_QSS_DELAY_H
#define QSOLVE_QSS_DELAY_H

#include "qss/engine.h"

Delays *delays_new(const Engine *engine);
/* The delay varies, and this cell is its length. */
void delay_attach_length(const Engine *engine, int32_t delay, int32_t id);
/* Once the cells have their start values: each delay that has a past takes it up. */
void delays_start(Engine *engine);
/* For Integrator.past. */
Past delay_past(const Engine *engine, int32_t delay, double t, Arena *arena);
/* The operand, or the length, has a new polynomial. */
void delay_record(Engine *engine, int32_t delay, const Cell *operand);
void delay_follow(Engine *engine, int32_t delay, const Cell *length);
/* The delay's cell is due. */
void delay_due(Engine *engine, int32_t id);

#endif
