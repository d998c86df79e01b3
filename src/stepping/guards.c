#include "stepping/guards.h"

/* Of its peak: the noise in an expression that a block holds at 0, as for a diode that carries no current. */
static const double NOISE = 1e-12;

/* Of its peak: an expression that is further inside than this cannot get out within an instant. If a stiff one does,
 * the search finds it a few ticks later. It is more in a run that starts far from 0, whose instants are longer. */
static const double CLEARANCE = 1e-6;

void guard_place(const Ode *ode, Guard *guards, int32_t index, double position)
{
    guards[index].position = position;
    guards[index].interval = switch_interval(ode->system, &ode->system->switches.at[index], position);
    guards[index].slack = 0;
    guards[index].is_held = false;
}

void guard_hold(Guard *guard, double deadband)
{
    guard->slack = deadband + DBL_MIN;
    guard->is_held = true;
}

/* A diode that has just turned off may be out by megavolts for a femtosecond. That must neither stay as its slack, nor
 * count toward its noise. */
void guard_take_in(Guard *guard, double g)
{
    const double distance = guard_distance(guard, g);
    if (distance >= 0)
        guard->peak = greater(fabs(g), guard->peak);
    if (guard->is_thrown && !guard->is_held) {
        const double noise = greater(NOISE * guard->peak, guard->jitter);
        guard->slack = lesser(DBL_MIN + 2 * greater(-distance, noise), guard->slack);
    }
    if (distance > guard->slack) {
        guard->slack = 0;
        guard->is_held = false;
    }
}

void guard_slide(const Ode *ode, Guard *guards, const Slide *slide, bool slides)
{
    for (int32_t k = 0; k < slide->count; k++) {
        const Surface *surface = slide->surfaces[k];
        for (int32_t m = 0; m < surface->members.count; m++) {
            const int32_t index = surface->members.at[m].index;
            guard_place(ode, guards, index, guards[index].position);
            guards[index].surface = slides ? surface : NULL;
            if (slides)
                guards[index].interval = m == 0 ? (Interval){0, 1} : (Interval){-INFINITY, INFINITY};
        }
    }
}

static bool reads_block(const System *system, Expr g)
{
    for (int32_t k = 0; k < expr_shape(system->model, g)->variable_slots; k++) {
        const Role role = system->roles[expr_row(system->model, g)[k]];
        if (role.kind == ROLE_DEFINED && system->definitions.at[role.index].kind == DEFINITION_BLOCK)
            return true;
    }
    return false;
}

static bool reads_only_time(const System *system, Expr g)
{
    for (int32_t k = 0; k < expr_shape(system->model, g)->variable_slots; k++) {
        const RoleKind kind = system->roles[expr_row(system->model, g)[k]].kind;
        if (kind != ROLE_TIME && kind != ROLE_DISCRETE)
            return false;
    }
    return true;
}

static bool has_edge(const Shape *shape)
{
    for (int32_t k = 0; k < shape->node_count; k++) {
        const Op op = shape->nodes[k].op;
        if (op == OP_POW || OPS[op].boundary == BOUNDARY_FINITE || OPS[op].boundary == BOUNDARY_POLE)
            return true;
    }
    return false;
}

Guard *guards_new(const Ode *ode)
{
    Guard *guards = NEW(ode->arena, Guard, ode->system->switches.count);
    const Settings *settings = ode->run->settings;
    const double clearance = CLEARANCE * (1 + fabs(settings->start) / (settings->stop - settings->start + DBL_MIN));
    for (int32_t k = 0; k < ode->system->switches.count; k++) {
        guard_place(ode, guards, k, ode->values[ode->system->switches.at[k].variable]);
        guards[k].moved_at = guards[k].crossed_at = NAN;
        guards[k].has_edge = has_edge(expr_shape(ode->model, ode->system->switches.at[k].g));
        guards[k].plain = switch_is_plain(ode->system, &ode->system->switches.at[k]);
        guards[k].is_bare = guards[k].plain && expr_shape(ode->model, ode->system->switches.at[k].g)->node_count == 1;
        guards[k].is_clock = guards[k].plain && reads_only_time(ode->system, ode->system->switches.at[k].g);
        guards[k].noisy = reads_block(ode->system, ode->system->switches.at[k].g);
        guards[k].peak = guards[k].noisy ? settings->dq : 0;
        guards[k].clearance = clearance;
    }
    return guards;
}

static void request(const Ode *ode, Guard *guard, Move move, Cause cause)
{
    const double t = ode->values[TIME_VARIABLE];
    if (guard->moved_at != t) {
        guard->moved_at = t;
        guard->overshoot = cause == CAUSE_STEP ? fabs(guard_distance(guard, guard->g)) : 0;
    }
    if (cause == CAUSE_STEP || move.is_crossing)
        guard->crossed_at = t;
    events_switch(ode->run->events, move);
}

static Move move_for(const Ode *ode, int32_t index, double g, bool is_crossing)
{
    return (Move){index, is_crossing, .position = switch_position(ode->system, &ode->system->switches.at[index], g)};
}

static Verdict review(const Ode *ode, Guard *guards, int32_t index, double heading, Cause cause)
{
    Guard *guard = &guards[index];
    const double t = ode->values[TIME_VARIABLE], tick = ode_tick(ode, t), distance = guard_distance(guard, guard->g);
    const bool at_low = distance == guard->g - guard->interval.low, moved = guard->moved_at == t;
    const double inward = at_low ? heading : -heading, overshoot = moved ? 2 * guard->overshoot : 0;
    const double noise = guard->noisy ? greater(NOISE * guard->peak, guard->jitter) : 0;
    const double rounding = greater(GLANCE * tick * fabs(heading), greater(overshoot, noise));
    if (guard_is_crossed(ode, guards, index, guard->g)) {
        const bool is_brief = cause == CAUSE_JUMP &&
                              -distance > greater(overshoot, 2 * INSTANT * tick * fabs(heading)) &&
                              -distance > 16 * DBL_EPSILON * guard->peak;
        const bool counts = is_brief && (guard->plain || (guard->crossed_at != t && -distance > 1e-4 * guard->peak));
        if (inward > 0 && !counts && (cause == CAUSE_STEP || -distance <= rounding)) {
            /* A crossing is located to a tick, so a g that is further past its slack than it moves then has jumped. */
            if (cause == CAUSE_STEP && guard->noisy && -distance - guard->slack > GLANCE * tick * fabs(heading))
                guard->jitter = greater(-4 * distance, guard->jitter);
            guard->slack = DBL_MIN + 2 * greater(-distance, noise);
            guard->is_thrown = cause == CAUSE_JUMP;
            return cause == CAUSE_STEP && -distance > noise ? VERDICT_DISPUTED : VERDICT_SOUND;
        }
        request(ode, guard, move_for(ode, index, guard->g, inward < 0 && -distance <= rounding), cause);
    } else if (inward < 0 && !guard->is_held && distance <= greater(-inward * INSTANT * tick, overshoot)) {
        const double end = at_low ? guard->interval.low : guard->interval.high;
        request(ode, guard, move_for(ode, index, nextafter(end, at_low ? -INFINITY : INFINITY), true), cause);
    } else if (inward > 0 && distance < noise) {
        guard->slack = greater(guard->slack, 2 * noise);
    }
    return VERDICT_SOUND;
}

/* Of each slide, the surface whose fraction is furthest out is released first. */
static void review_slide(const Ode *ode, const Slide *slide)
{
    double excess = 0;
    Move release = {.index = NONE};
    for (int32_t k = 0; k < slide->count; k++) {
        const Surface *surface = slide->surfaces[k];
        if (greater(-surface->fraction, surface->fraction - 1) > excess) {
            excess = greater(-surface->fraction, surface->fraction - 1);
            release = (Move){surface->members.at[0].index, true,
                             .position = member_position(surface->members.at, surface->fraction > 1)};
        }
    }
    if (release.index != NONE)
        events_switch(ode->run->events, release);
}

static bool knows_heading(const Guard *guard)
{
    return guard->is_clock && guard->heading != 0;
}

bool guards_measure(const Ode *ode, Guard *guards, double *scratch)
{
    const double t = ode->values[TIME_VARIABLE];
    const int32_t count = ode->system->switches.count;
    bool needs_lookahead = ode->slides.count > 0;
    (void)batch_run(ode->batch, ode->rate_calls, ode->condition_calls, ode->values, scratch);
    for (int32_t k = 0; k < count; k++) {
        Guard *guard = &guards[k];
        guard->last_g = guard->g;
        guard->g = guard->surface ? guard->surface->fraction : scratch[k];
        const double margin = guard->clearance * guard->peak + guard->jitter;
        guard->is_near = !(guard_distance(guard, guard->g) > margin && margin > 0) ||
                         (guard->moved_at == t && guard_distance(guard, guard->g) <= 2 * guard->overshoot);
        if (guard->is_near && !knows_heading(guard))
            needs_lookahead = true;
    }
    return needs_lookahead;
}

bool guards_are_crossed(const Ode *ode, const Guard *guards)
{
    for (int32_t k = 0; k < ode->system->switches.count; k++)
        if (guards[k].is_near && guard_is_crossed(ode, guards, k, guards[k].g))
            return true;
    return false;
}

Verdict guards_review(const Ode *ode, const Lookahead *lookahead, Guard *guards, Cause cause)
{
    Verdict verdict = VERDICT_SOUND;
    for (int32_t k = 0; k < ode->system->switches.count; k++) {
        Guard *guard = &guards[k];
        if (!guard->is_near || guard->surface || !isfinite(guard->g))
            continue;
        if (cause == CAUSE_JUMP && guard->is_bare && guard->last_g * guard->g < 0 &&
            guard_distance(guard, guard->g) < 0) {
            request(ode, guard, move_for(ode, k, guard->g, false), cause);
            continue;
        }
        const double heading = knows_heading(guard) ? guard->heading : lookahead_heading(lookahead, k);
        guard->heading = isfinite(heading) ? heading : 0;
        if (review(ode, guards, k, guard->heading, cause) == VERDICT_DISPUTED)
            verdict = VERDICT_DISPUTED;
    }
    for (int32_t k = 0; k < ode->slides.count; k++)
        review_slide(ode, ode->slides.at[k]);
    return verdict;
}
