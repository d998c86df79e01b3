/* A mean, or the state of a controller, may set the level of a thousand conditions, as in `room[k] > 20 + shift`. It
 * changes course at the events of them all, and predicting every crossing anew each time would cost N for an event.
 *
 * So its twin promises to stay within a band of the polynomial that it last announced. A switch that is further from
 * its border than the band can account for only makes an appointment for when it will no longer be. The few that are
 * *near* hear of every change, so crossings stay exact. All are predicted again when the twin leaves its band, whose
 * width is adjusted until the two costs are about equal. Each g must be affine in the twin. */
#ifndef QSOLVE_QSS_AUDIENCE_H
#define QSOLVE_QSS_AUDIENCE_H

#include "qss/engine.h"

/* Gives a twin with many readers an audience, if all are switches that name it in Watch.shared. */
void audience_gather(Engine *engine, int32_t id);
/* The twin has a new x. Announces it if need be, with a band of `least` or more, and returns how long that holds. */
double audience_review(Engine *engine, int32_t id, double least);
/* Whether even the least band leaves too many near for them to hear of every change. */
bool audience_is_crowded(const Audience *audience);
void audience_tell_near(Engine *engine, Audience *audience);
/* Whether all have been told at the present time. */
bool audience_has_heard(const Engine *engine, const Audience *audience);

/* For a switch with CELL_LISTENS: the time until it may be near, if that is within `limit`; or 0 if it is now. */
double audience_time_afar(const Engine *engine, int32_t id, const Expansion *g, double limit);
void audience_draw_near(Engine *engine, int32_t id);

#endif
