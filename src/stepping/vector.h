/* The vector operations that CVODE spends its time in. Debian builds SUNDIALS without optimization, which would make
 * cvode several times slower than the method is. */
#ifndef QSOLVE_STEPPING_VECTOR_H
#define QSOLVE_STEPPING_VECTOR_H

#ifdef HAVE_SUNDIALS

#include <nvector/nvector_serial.h>

/* Gives a serial vector, and its clones, these operations. */
void vector_tune(N_Vector vector);

#endif
#endif
