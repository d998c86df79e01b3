/* The vector operations that CVODE spends its time in. Debian builds SUNDIALS without optimization, which would make
 * cvode several times slower than the method is. */
#ifndef QSOLVE_STEPPING_VECTOR_H
#define QSOLVE_STEPPING_VECTOR_H

#ifdef HAVE_SUNDIALS

#include "base/slices.h"

#include <nvector/nvector_serial.h>

/* Gives a serial vector, and its clones, these operations, which work by its slices. False if there is no memory. */
bool vector_tune(N_Vector vector, const Slices *slices);

#endif
#endif
