/* A stiff state rests up to a quantum from where it belongs, and a condition may magnify that without limit: across a
 * diode of 1e-5 ohm, a quantum of 1e-3 V is 100 A, and the diode would never turn off. So while a condition reads a
 * stiff state, the quanta of all that it reads are capped, to blur it by less than its distance from switching. */
#ifndef QSOLVE_ENGINE_SHARPEN_H
#define QSOLVE_ENGINE_SHARPEN_H

#include "engine/engine.h"

/* Whether a watched state that has just stepped, and is next due then, is stiff enough to need it. */
static inline bool sharpen_is_needed(const Engine *engine, const Cell *state, double due)
{
    const double span = state->flags & CELL_CAPPED ? engine->span / 10 : lesser(due, engine->stop) - engine->t;
    return -state->a * span > 100;
}

/* Renews the caps for the conditions that read a state. */
void sharpen(Engine *engine, int32_t id);
/* For a watched state at the start or after a jump: if it is stiff and would rest for long, makes it step first. */
void sharpen_soon(Engine *engine, int32_t id);
/* The quantum of a cell with CELL_CAPPED. A cap that is not renewed fades. */
double sharpened_quantum(Engine *engine, int32_t id, double quantum);

#endif
