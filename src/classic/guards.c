#include "classic/guards.h"

/* A switch that has moved this often at one instant is undecided: where g touches its end, rounding sets its heading.
 * It is left for the next step to decide. One that needs this again and again is left to be reported as chattering. */
enum { UNDECIDED_MOVES = 4, MOST_GRACES = 4 };

/* In ticks: crossings this close are at one instant; and what g does within a glance is taken for rounding. */
static const double INSTANT = 8, GLANCE = 0x1p19;

void guard_place(const Ode *ode, Guard *guards, int32_t index, double position)
{
    guards[index].position = position;
    guards[index].interval = switch_interval(ode->system, &ode->system->switches.at[index], position);
    guards[index].slack = 0;
    guards[index].moves++;
}

Guard *guards_new(const Ode *ode)
{
    Guard *guards = NEW(ode->arena, Guard, ode->system->switches.count);
    for (int32_t k = 0; k < ode->system->switches.count; k++) {
        guard_place(ode, guards, k, ode->values[ode->system->switches.at[k].variable]);
        guards[k].moved_at = NAN;
    }
    return guards;
}

static void request(const Ode *ode, Guard *guard, int32_t index, double g, Cause cause)
{
    const double t = ode->values[TIME_VARIABLE];
    if (guard->moved_at != t) {
        guard->graces = guard->moves >= UNDECIDED_MOVES ? guard->graces + 1 : 0;
        guard->moves = 0;
        guard->moved_at = t;
        guard->overshoot = cause == CAUSE_STEP ? fabs(guard_distance(guard, guard->g)) : 0;
    }
    events_switch(ode->run->events, index, switch_position(ode->system, &ode->system->switches.at[index], g));
}

static bool review(const Ode *ode, Guard *guards, int32_t index, double heading, Cause cause)
{
    Guard *guard = &guards[index];
    const double t = ode->values[TIME_VARIABLE], tick = ode_tick(ode, t), distance = guard_distance(guard, guard->g);
    const bool at_low = distance == guard->g - guard->interval.low, moved = guard->moved_at == t;
    const double inward = at_low ? heading : -heading, overshoot = moved ? 2 * guard->overshoot : 0;
    const double rounding = fmax(GLANCE * tick * fabs(heading), overshoot);
    if (moved && guard->moves >= UNDECIDED_MOVES && guard->graces < MOST_GRACES && fabs(distance) <= rounding) {
        guard->slack = 2 * rounding + DBL_MIN;
    } else if (guard_is_crossed(ode, guards, index, guard->g)) {
        if (inward > 0 && (cause == CAUSE_STEP || -distance <= rounding)) {
            guard->slack = DBL_MIN - 2 * distance;
            return cause == CAUSE_STEP;
        }
        request(ode, guard, index, guard->g, cause);
    } else if (inward < 0 && distance <= fmax(-inward * INSTANT * tick, overshoot)) {
        const double end = at_low ? guard->interval.low : guard->interval.high;
        request(ode, guard, index, nextafter(end, at_low ? -INFINITY : INFINITY), cause);
    }
    return false;
}

bool guards_review(const Ode *ode, const Outlook *outlook, Guard *guards, Cause cause)
{
    bool disputed = false;
    for (int32_t k = 0; k < ode->system->switches.count; k++) {
        guards[k].g = term_value(ode, ode->conditions[k]);
        const double heading = outlook_heading(outlook, k);
        if (isfinite(guards[k].g))
            disputed |= review(ode, guards, k, isfinite(heading) ? heading : 0, cause);
    }
    return disputed;
}
