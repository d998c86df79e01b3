/* Decides from the expressions alone whether a system is piecewise linear: between events its rates are A y + u(t) and
 * its conditions G y + v(t), with A and G constant. */
#ifndef QSOLVE_STEPPING_PWL_AFFINITY_H
#define QSOLVE_STEPPING_PWL_AFFINITY_H

#include "analysis/system.h"

typedef struct {
    bool holds;
    Position obstacle;       /* if not, of the first expression that stands in the way */
    Indices controls;        /* the variables on which A and G depend. Only events change them */
    int forcing, conditions; /* the degrees in time of u and v, as in a Form */
} Affinity;

Affinity affinity_of(Arena *arena, const System *system);

#endif
