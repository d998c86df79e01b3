/* The event-driven integrator behind every method of the QSS family. */
#ifndef QSOLVE_QSS_QSS_H
#define QSOLVE_QSS_QSS_H

#include "run/run.h"

/* The QSS method that `auto` takes; any other is its own answer. */
const Method *qss_choose(const Settings *settings);
/* One of higher order that `auto` may change to, or NULL. */
const Method *qss_rival(const Settings *settings);

Motor *qss_open(Run *run, const Method *method);

/* Only asks for the kernels that the engine would use. */
void qss_request_kernels(Run *run, const Method *method);

#endif
