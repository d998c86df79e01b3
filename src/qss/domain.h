/* q may lie a quantum outside a function's domain while x is inside, as in sqrt(h) when a tank empties. This tells that
 * from a model that has really left the domain. */
#ifndef QSOLVE_QSS_DOMAIN_H
#define QSOLVE_QSS_DOMAIN_H

#include "qss/engine.h"

/* For a cell whose kernel has just needed its leniency: whether a few quanta would bring it inside. */
bool domain_is_near(Engine *engine, int32_t id);
/* While outside: the time, up to `limit`, in which an operand moves by a quantum. */
double domain_horizon(const Engine *engine, int32_t id, double limit);
/* For a cell that q has led astray: sets q to x in the states that it depends on, and marks it to be
 * computed again. False if that changes nothing. */
bool domain_retreat(Engine *engine, int32_t id);
/* Retreats, or else ends the run, naming the cell's variable. */
void domain_fault(Engine *engine, int32_t id, double value);
/* For a switch whose expression has needed leniency: ends the run if it is well outside, and yet decides something. */
void domain_check_switch(Engine *engine, int32_t id);
/* Ends the run if a state's q is hopping to and fro over a pole of its own rate, as in x' = -1/x. */
void domain_check_pole(Engine *engine, int32_t id);

#endif
