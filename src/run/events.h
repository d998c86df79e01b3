/* What happens at an event, for every integrator: switches find consistent positions, then the `when` branches that
 * became true run in file order, and so on until nothing changes. The integrator's part is to find the instants. */
#ifndef QSOLVE_RUN_EVENTS_H
#define QSOLVE_RUN_EVENTS_H

#include "run/footprint.h"
#include "run/outcome.h"
#include "run/point.h"

typedef struct Events Events;

/* In ticks. What a switch's expression does within this time, about 1e-10 of the time itself, is taken for rounding. */
static const double GLANCE = 0x1p19;

/* The point holds the start values: a condition that is true there does not fire. */
Events *events_new(Arena *arena, const System *system, const Settings *settings, Point *point, Report *report,
                   Stats *stats);

/* The position that a switch has when its expression is exactly g. */
double switch_position(const System *system, const Switch *relation, double g);

/* Whether g is affine in states, time and discretes, with constant coefficients: a jump leaves no noise in it. */
bool switch_is_plain(const System *system, const Switch *relation);

/* The values of g between which a switch keeps a position; either may be infinite. */
typedef struct {
    double low, high;
} Interval;

Interval switch_interval(const System *system, const Switch *relation, double position);

/* The values of the switch's variables, from its first on, in a position. Returns how many there are. */
int switch_values(const System *system, const Switch *relation, double position, double values[4]);

/* Notes that System.switches[index] must take a position, or that a sample source has reached one of its instants. */
void events_switch(Events *events, int32_t index, double position);
void events_tick(Events *events, int32_t source_variable);
/* An event has just turned a switch's expression round, for a time too short to follow. That is rounding, unless its
 * moves have been coming ever closer together: then this reports that they pile up, and returns false. */
bool events_allow_glance(const Events *events, int32_t index, double t);
/* How often a switch has moved since the gaps between its moves shrank, by degrees, to a hundredth of the longest. */
int32_t events_converged(const Events *events, int32_t index);
/* A switch moves by less than the integrator can resolve. If its moves have converged, this reports that they pile up,
 * and returns false. */
bool events_allow_unresolved(const Events *events, int32_t index, double t);
/* Whether a `when` condition that reads the switch is true. */
bool events_holds_branch(const Events *events, int32_t index);
/* Whether the switch's position decides an expression's value at the point, and is not in a branch that is dead; and
 * the same for any condition of a `when` or an assertion. */
bool events_decides(const Events *events, int32_t index, Expr reader);
bool events_decides_condition(const Events *events, int32_t index);
/* Whether anything has been noted. */
bool events_pending(const Events *events);
/* Works through what has been noted, at time t, by way of the point's integrator. It costs only what depends on that.
 * It fails on a false assertion, and on events that pile up at one time. */
Outcome events_settle(Events *events, double t);
/* Adds what that touches when System.switches[index] moves. */
void events_footprint(const Events *events, int32_t index, Footprint *footprint);

#endif
