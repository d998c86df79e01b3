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

static void request(const Ode *ode, Guard *guard, int32_t index, double g)
{
    const double t = ode->values[TIME_VARIABLE];
    if (guard->moved_at != t) {
        guard->graces = guard->moves >= UNDECIDED_MOVES ? guard->graces + 1 : 0;
        guard->moves = 0;
        guard->moved_at = t;
        guard->overshoot = fabs(guard_distance(guard, guard->g));
    }
    events_switch(ode->run->events, index, switch_position(ode->system, &ode->system->switches.at[index], g));
}

static void review(const Ode *ode, Guard *guards, int32_t index, double heading, bool changed)
{
    Guard *guard = &guards[index];
    const double t = ode->values[TIME_VARIABLE], tick = ode_tick(ode, t), distance = guard_distance(guard, guard->g);
    const bool at_low = distance == guard->g - guard->interval.low, moved = guard->moved_at == t;
    const double inward = at_low ? heading : -heading, glance = GLANCE * tick * fabs(heading);
    /* A crossing is located to a tick, or to the rounding of g if g is slow. One made by a jump is anywhere. */
    const double rounding = moved && guard->overshoot <= 1e3 * glance ? 2 * guard->overshoot : 0;
    if (moved && guard->moves >= UNDECIDED_MOVES && guard->graces < MOST_GRACES &&
        fabs(distance) <= fmax(glance, rounding)) {
        guard->slack = 2 * fmax(glance, rounding) + DBL_MIN;
    } else if (guard_is_crossed(ode, guards, index, guard->g)) {
        if ((changed || moved) && inward > 0 && -distance <= fmax(glance, rounding))
            guard->slack = DBL_MIN - 2 * distance;
        else
            request(ode, guard, index, guard->g);
    } else if (inward < 0 && (changed || !moved) && distance <= fmax(-inward * INSTANT * tick, rounding)) {
        request(ode, guard, index,
                at_low ? nextafter(guard->interval.low, -INFINITY) : nextafter(guard->interval.high, INFINITY));
    }
}

void guards_review(const Ode *ode, const Outlook *outlook, Guard *guards, bool changed)
{
    for (int32_t k = 0; k < ode->system->switches.count; k++) {
        guards[k].g = term_value(ode, ode->conditions[k]);
        const double heading = outlook_heading(outlook, k);
        if (isfinite(guards[k].g))
            review(ode, guards, k, isfinite(heading) ? heading : 0, changed);
    }
}
