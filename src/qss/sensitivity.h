/* The implicit methods need entries of the Jacobian, and a rate may read a state only through nodes. This applies the
 * chain rule through them. Cell.a carries each node's change with the state, and only the nodes downstream of that
 * state are touched. */
#ifndef QSOLVE_QSS_SENSITIVITY_H
#define QSOLVE_QSS_SENSITIVITY_H

#include "qss/engine.h"

/* df_i/dx_j for each of `count` states i. */
void sensitivity(Engine *engine, int32_t j, const int32_t *states, int count, double *partials);
/* The same for any kernel on q that gives its gradient. */
double sensitivity_of_row(Engine *engine, int32_t j, const Kernel *kernel, const int32_t *row);

#endif
