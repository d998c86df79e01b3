/* Decides the position of each switch at an instant. On the end of its interval, to within rounding, the direction of
 * its expression decides, as under QSS: a ball that has bounced is above the floor, though its height is -1e-17. */
#ifndef QSOLVE_STEPPING_GUARDS_H
#define QSOLVE_STEPPING_GUARDS_H

#include "stepping/lookahead.h"

/* In ticks: crossings and breakpoints this close are at one instant. */
static const double INSTANT = 8;

typedef struct {
    double g, last_g; /* at the present time, and before it was last measured at an instant */
    double heading;   /* its rate of change, when that was last seen */
    double position;
    Interval interval;
    double slack;               /* how far outside g is allowed to be, until it has come in */
    double moved_at, overshoot; /* when it last had to move, and how far out a step had carried g */
    double crossed_at;          /* when it last did so on the border, whose rounding its new position may magnify */
    bool has_edge;              /* g holds a function with a limited domain */
    double peak;                /* the largest magnitude of g, while it was inside */
    double clearance;           /* the part of that within which it is near */
    double jitter;              /* the noise that g has shown, by crossing against its own heading */
    bool plain, noisy;          /* as switch_is_plain says; it reads the unknown of a block */
    bool is_bare;               /* g is one state, so its sign after a jump is exact however small it is */
    bool is_clock;              /* g is plain in time and discretes alone, so its heading never changes */
    bool is_near;               /* to an end of its interval, or outside, so that it needs a review */
    bool is_thrown;             /* its slack is for a jump that has put g outside, on its way in */
    bool is_held;               /* by the event core, so that g must pass the slack whichever way it heads */
    const Surface *surface;     /* NULL, or the sliding one that it is a member of. g is then the fraction */
} Guard;

/* By switch. */
Guard *guards_new(const Ode *ode);
void guard_place(const Ode *ode, Guard *guards, int32_t index, double position);
/* As in Switching. */
void guard_hold(Guard *guard, double deadband);
void guard_slide(const Ode *ode, Guard *guards, const Slide *slide, bool slides);

/* How the point was reached. */
typedef enum { CAUSE_STEP, CAUSE_JUMP } Cause;

typedef enum {
    VERDICT_SOUND,
    /* A step has carried an expression out while the rates carry it in. It was too long to tell, so the switch stays.
     */
    VERDICT_DISPUTED
} Verdict;

/* Takes g from the point loaded, by way of a vector with room for each switch. Returns whether their review needs the
 * lookahead. */
bool guards_measure(const Ode *ode, Guard *guards, double *scratch);
/* After that: whether any has been crossed. */
bool guards_are_crossed(const Ode *ode, const Guard *guards);
/* After that too: calls events_switch for each that must move. */
Verdict guards_review(const Ode *ode, const Lookahead *lookahead, Guard *guards, Cause cause);

/* At the point loaded. */
static inline double guard_measure(const Ode *ode, const Guard *guards, int32_t index)
{
    return guards[index].surface ? guards[index].surface->fraction : term_value(ode, ode->conditions[index]);
}

/* Negative outside. */
static inline double guard_distance(const Guard *guard, double g)
{
    const double below = g - guard->interval.low, above = guard->interval.high - g;
    return below < above ? below : above;
}

/* For guard_pass: the slack ends once g is inside, and that for a jump shrinks on the way. */
void guard_take_in(Guard *guard, double g);

/* Notes a value that g has reached with no crossing. */
static inline void guard_pass(Guard *guard, double g)
{
    if (guard->slack > 0)
        guard_take_in(guard, g);
    else if (fabs(g) > guard->peak)
        guard->peak = fabs(g);
}

static inline bool guard_is_crossed(const Ode *ode, const Guard *guards, int32_t index, double g)
{
    const Guard *guard = &guards[index];
    if (guard->surface)
        return guard_distance(guard, g) < 0;
    return guard_distance(guard, g) <= -guard->slack && isfinite(g) &&
           switch_position(ode->system, &ode->system->switches.at[index], g) != guard->position;
}

#endif
