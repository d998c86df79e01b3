/* The event core must work on a few switches of a large model without touching the rest. This finds what an expression
 * is computed from, and what a change reaches within one instant. The list of readers is made when it is first needed.
 */
#ifndef QSOLVE_RUN_DEPENDENCE_H
#define QSOLVE_RUN_DEPENDENCE_H

#include "analysis/system.h"

typedef struct Dependence Dependence;

/* What some expressions are computed from. */
typedef struct {
    Indices bases;       /* the variables that no definition gives: time, states, discretes, sources and delays */
    Indices definitions; /* in the order of the system */
} Support;

/* What reads some variables, directly or through definitions. */
typedef struct {
    Indices definitions, states, switches; /* a state is listed if its rate reads them */
    bool has_delay;
} Reach;

Dependence *dependence_new(Arena *arena, const System *system);
/* Whether a switch's expression is only logic on discretes, as that of a named condition does. It then changes only
 * when they do, and has no crossing to look for. */
bool dependence_is_stepwise(const Dependence *dependence, int32_t index);
Support dependence_support(Dependence *dependence, Arena *arena, const Expr *exprs, int32_t count);
/* With `through_switches`, the variables of each switch that is reached count as changed too. */
Reach dependence_reach(Dependence *dependence, Arena *arena, const int32_t *variables, int32_t count,
                       bool through_switches);

#endif
