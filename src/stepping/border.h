/* Inlets and outlets under time stepping (run/inlet.h). An inlet is read from its legs at any time in a step, and only
 * its jumps start the stepper again. An outlet is sent as parabolas that are fitted to the dense output. */
#ifndef QSOLVE_STEPPING_BORDER_H
#define QSOLVE_STEPPING_BORDER_H

#include "stepping/driver.h"

void border_equip(Driver *driver);
/* Before a step: finds the inlets' next jumps, and shortens the horizon so that the step passes over no pulse. */
void border_look_ahead(Driver *driver);
/* Sends the outlets from the present to a time in the last step. */
void border_send(Driver *driver, double to);
/* As Integrator.forecast. */
double border_forecast(Integrator *integrator, Leg *legs);

#endif
