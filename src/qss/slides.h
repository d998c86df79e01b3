/* Sliding motion under QSS. The event core gives the rates of a slide at any one point (run/slide.h). Here they are
 * sampled along the polynomials q of what the slide reads, which gives their series in time. A sliding state's kernel
 * is replaced by one that returns that series, so it steps by the method's own rule. The slide is renewed when a q that
 * it reads changes, at its horizon, and when a fraction reaches 0 or 1. */
#ifndef QSOLVE_QSS_SLIDES_H
#define QSOLVE_QSS_SLIDES_H

#include "qss/engine.h"

/* As in Switching. */
void slides_begin(Engine *engine, Slide *slide);
void slides_end(Engine *engine, Slide *slide);
/* For one that has been taken from the agenda: renews its series, and marks its states. */
void slides_update(Engine *engine, int32_t id);
/* The expression of a switch with CELL_SLIDES has changed. */
void slides_look_again(Engine *engine, int32_t id);

#endif
