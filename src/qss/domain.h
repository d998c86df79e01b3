/* q may lie a quantum outside a function's domain while x is inside, as in sqrt(h) when a tank empties. This tells that
 * from a model that has really left the domain. */
#ifndef QSOLVE_QSS_DOMAIN_H
#define QSOLVE_QSS_DOMAIN_H

#include "qss/engine.h"

/* Keeps a few of the cell's present quanta in Point.doubts, and returns what is there. */
double domain_note_doubt(const Engine *engine, const Cell *cell);
/* For a cell whose kernel has just needed its leniency: whether a few quanta would bring it inside. */
bool domain_is_near(Engine *engine, int32_t id);
/* While outside: the time, up to `limit`, in which an operand moves by a quantum. */
double domain_horizon(const Engine *engine, int32_t id, double limit);
/* For a cell that q has led astray: sets q to x in the states that it depends on, and marks it to be
 * computed again. False if that changes nothing. */
bool domain_retreat(Engine *engine, int32_t id);
/* For a cell that is 0/0 now, as x/t is at the origin: its value just ahead on the path. False if that is unbounded. */
bool domain_limit_ahead(Engine *engine, int32_t id, double *value);
/* While an event is under way some switches have moved and others have not, and that can select a branch which fails.
 * It is a fault only if it is still there just after the event. */
bool domain_can_wait(const Engine *engine);
/* Retreats, or waits, or else ends the run, naming the cell's variable. Returns the time until it is due again. */
double domain_fault(Engine *engine, int32_t id, double value);
/* For a switch whose expression has needed leniency: ends the run if it is well outside, and yet decides something. */
void domain_check_switch(Engine *engine, int32_t id);
/* Ends the run if a state's q is hopping to and fro over a pole of its own rate, as in x' = -1/x. */
void domain_check_pole(Engine *engine, int32_t id);

#endif
