/* Lays a system out as cells: numbers them, and gives each its kernel and a row of cell numbers. */
#ifndef QSOLVE_QSS_WIRING_H
#define QSOLVE_QSS_WIRING_H

#include "qss/engine.h"

/* The engine lives in a child of the run's arena. Its cells have no values yet. */
Engine *engine_new(Run *run, const Method *method);

#endif
