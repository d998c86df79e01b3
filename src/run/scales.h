/* Quanta that need no units. Where the user has given none, a state's quantum is a fraction of the range that it
 * covers, so neither its unit nor its offset matters. That range is not known in advance. It is taken as the range so
 * far, or a floor from an earlier run if that is more. */
#ifndef QSOLVE_RUN_SCALES_H
#define QSOLVE_RUN_SCALES_H

#include "analysis/system.h"
#include "numeric/polynomial.h"

/* A variable's quantum is `absolute`, or `relative` times its size if that is more. If `digits` is not 0, it is never
 * above that part of its size. */
typedef struct {
    double absolute, relative, digits;
} Tolerance;

typedef enum {
    STATE_ORDINARY,
    STATE_FADES, /* its rate vanishes with it, so it keeps its sign; and it can only decay */
    STATE_SEEDS  /* the same, but it may grow again from however little is left */
} StateKind;

/* What is known before a run. */
typedef struct {
    int32_t count;     /* of groups. The states of a group share a range, as those of a large array do */
    int32_t *group_of; /* by state */
    uint8_t *kinds;    /* by state: a StateKind */
    double *floors;    /* by group */
} Sizes;

typedef struct {
    double below, above; /* the furthest that any state of the group has been from its start */
} Extent;

typedef struct {
    const System *system;
    const Sizes *sizes;
    double accuracy;    /* the fraction, for the engine that is running */
    bool follows_decay; /* a state near 0 keeps three digits for four more decades, where that is cheap */
    double *starts;     /* by state */
    Extent *extents;    /* by group */
} Scales;

/* Up to this many states, digits are cheap. */
enum { SMALL_MODEL = 100 };

/* A quantum from which any range can grow. Only time stepping can follow a state that seeds to the second. */
static const double LEAST_QUANTUM = 1e-30, LEAST_SEED = 1e-280;

/* The ranges are left in `extents`, which has one for each group and starts zeroed. */
Scales *scales_new(Arena *arena, const System *system, const Sizes *sizes, Extent *extents);
/* `values` is by variable. */
void scales_start(Scales *scales, const double *values);
Scales *scales_copy(Arena *arena, const Scales *scales);

/* Notes a value of a state, and returns its absolute quantum. */
static inline double scales_note(Scales *scales, int32_t state, double x)
{
    const int32_t group = scales->sizes->group_of[state];
    Extent *extent = &scales->extents[group];
    const double way = x - scales->starts[state], floor = scales->sizes->floors[group];
    extent->below = way < extent->below ? way : extent->below;
    extent->above = way > extent->above ? way : extent->above;
    const double range = greater(extent->above - extent->below, floor), quantum = scales->accuracy * range;
    if (!scales->follows_decay)
        return quantum + LEAST_QUANTUM;
    return lesser(quantum, greater(1e-3 * fabs(x), greater(1e-4 * quantum, 1e-13 * range))) + LEAST_QUANTUM;
}

/* Of a variable that is a state. */
Tolerance scales_tolerance(const Scales *scales, int32_t variable);
/* The part of its own size that a state's quantum may be at most, or 0. */
double scales_digits(const Scales *scales, int32_t variable);

#endif
