/* Cuts a large system into parts that fit a processor's cache, and can be run side by side. The clusters (clusters.h)
 * are put in a row, and the row is cut into lengths of equal weight. The cut depends on the model alone. */
#ifndef QSOLVE_PARTS_CUT_H
#define QSOLVE_PARTS_CUT_H

#include "parts/plan.h"

/* Each allows those before it. */
typedef enum { COUPLING_NONE, COUPLING_ONE_WAY, COUPLING_BOTH_WAYS } Coupling;

/* Whether it is large enough, and has no `terminate`, which would have to stop parts that have run ahead. */
bool cut_is_possible(const System *system);
/* NULL if no cut is worth making. */
const Plan *cut_system(Arena *arena, const System *system, Coupling most);

#endif
