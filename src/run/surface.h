/* A switching surface is where a switch's expression is at a border. The model has one form on each side of it, and
 * more than one switch may differ between them: `x > 0` and `0 > 2*x` are both *members* of the surface x = 0, and a
 * diode that answers a transistor is a *follower* of the transistor's surface. With several surfaces, a choice of one
 * side for each is a *corner*. */
#ifndef QSOLVE_RUN_SURFACE_H
#define QSOLVE_RUN_SURFACE_H

#include "run/probe.h"

typedef struct {
    int32_t index; /* of System.switches */
    Border border;
    bool is_reversed; /* its g falls where the first member's rises */
} Member;

typedef struct {
    Arena *arena;
    VECTOR(Member) members; /* the first gives the surface its g */
    Reach reach;            /* of their positions. Its switches are the followers, the stepwise ones first */
    double uncertainty;     /* of g, as last measured */
    Slide *slide;           /* NULL until it slides */
    /* From the last slide_evaluate. */
    double fraction; /* of the time that is spent above. Sliding holds while it is in [0, 1] */
    double weight;   /* of the upper side in the rates: the fraction, unless the surface is pinned or has let go */
    double rate;     /* of g, if it is pinned */
    bool is_pinned;  /* its weight is given, and not solved for */
    int32_t place;   /* scratch */
} Surface;

/* What is needed to put a point in a corner, and back. */
typedef struct {
    Arena *arena;
    const System *system;
    Surface **surface_of; /* by switch: the sliding surface that it is a member of, or NULL */
    Moves undo;
    Numbers before; /* each follower's g */
} Corners;

/* The surface at a border of this switch, with all its members. The probe holds the switch's support at the engine's
 * present values, and `reading` is from there. The surface lives in a child of the arena. */
Surface *surface_new(Arena *arena, Probe *probe, const Corners *corners, int32_t index, Border border, Reading reading);

static inline double member_position(const Member *member, bool is_above)
{
    return is_above != member->is_reversed ? member->border.above : member->border.below;
}

/* Puts surface k above if bit k is set, else below, and lets the followers settle. */
void corner_enter(Corners *corners, Point *point, Surface *const *surfaces, int count, unsigned bits);
void corner_leave(Corners *corners, Point *point);
/* Filippov's weight of a corner: the product of its sides' weights. If `by` is one of the surfaces, the derivative of
 * that by its weight. */
double corner_weight(Surface *const *surfaces, int count, unsigned bits, const Surface *by);

#endif
