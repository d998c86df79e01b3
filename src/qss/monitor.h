/* Looks over the engine's shoulder, by step counts and never by the clock: traces steps, warns of quanta that are too
 * coarse, of noise and of stiff oscillation, and tells `auto` when QSS is the wrong tool. It changes no step. */
#ifndef QSOLVE_QSS_MONITOR_H
#define QSOLVE_QSS_MONITOR_H

#include "qss/engine.h"

/* Call once the states have their start values, and monitor_start once q is complete. */
void monitor_new(Engine *engine);
void monitor_start(Engine *engine);
/* A state with CELL_OBSERVED has stepped. */
void monitor_step(Engine *engine, Cell *state);
void monitor_trace(Engine *engine, const Cell *state);
/* x has been brought to the present: notes whether it has moved by ten quanta. */
void monitor_motion(Engine *engine, const Cell *state);
/* Call at regular counts of steps. True if time stepping should take over. */
bool monitor_sample(Engine *engine);
/* The warnings at the end of a run. */
void monitor_finish(Engine *engine);

#endif
