/* Predicts when each switch's expression g, computed from x, leaves the interval of the switch's position. For `when
 * height < 0`, g is the height's own polynomial, and the time is its first root. Where g drops terms, the predicted
 * time is only an appointment to look again: the switch moves when the crossing is closer than time can resolve. */
#ifndef QSOLVE_QSS_CROSSING_H
#define QSOLVE_QSS_CROSSING_H

#include "qss/engine.h"

/* Empties the agenda's switches, unless it first makes a state stale. */
void watch_predict_stale(Engine *engine);
void watch_due(Engine *engine, int32_t id);

#endif
