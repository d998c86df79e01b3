/* Inlets and outlets under QSS (run/inlet.h). An inlet's cell takes each leg in turn. An outlet is a cell that reads
 * one variable, and sends each new polynomial of it. */
#ifndef QSOLVE_QSS_BORDER_H
#define QSOLVE_QSS_BORDER_H

#include "qss/engine.h"

/* Gives the cell of an inlet the leg that holds now. `next` counts the legs that it has been given. */
void inlet_load(Engine *engine, int32_t id, int64_t *next);
/* Queues it for its next leg, if that has arrived. */
void inlet_schedule(Engine *engine, int32_t id, int64_t next);

void outlet_send(Engine *engine, int32_t id);
/* Once q is complete: sends those that follow it. */
void outlets_start(Engine *engine);

#endif
