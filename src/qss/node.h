/* Nodes and twins: the computed variables that have polynomials of their own. A formula is expanded by its kernel, a
 * sum is corrected by the term that changed, and a block is solved and then differentiated. */
#ifndef QSOLVE_QSS_NODE_H
#define QSOLVE_QSS_NODE_H

#include "qss/engine.h"

/* Computes the cell again, marks its readers, and queues its horizon. */
void node_update(Engine *engine, int32_t id);

#endif
