/* A call for each equation would cost more than the equation. So the rates, the conditions and the definitions are
 * gathered into groups that a Batch can turn into loops. Definitions read each other, and are sorted into levels: each
 * reads only lower ones. */
#ifndef QSOLVE_STEPPING_PASSES_H
#define QSOLVE_STEPPING_PASSES_H

#include "stepping/ode.h"

/* Fills in the batch and the passes, from the terms and the stages with their needs. */
void passes_plan(Ode *ode);

#endif
