/* The event-driven integrator behind every method of the QSS family. */
#ifndef QSOLVE_QSS_QSS_H
#define QSOLVE_QSS_QSS_H

#include "run/run.h"

/* The QSS method that `auto` takes; any other is its own answer. */
const Method *qss_choose(const Settings *settings);
/* One of higher order that `auto` may change to, or NULL. */
const Method *qss_rival(const Settings *settings);

/* Integrates from run->t to the stop time, run_finish included. */
Outcome qss_integrate(Run *run, const Method *method);
/* Only asks for the kernels that qss_integrate would use. */
void qss_request_kernels(Run *run, const Method *method);

#endif
