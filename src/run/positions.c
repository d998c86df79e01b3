#include "run/positions.h"

#include "run/classify.h"

#include <math.h>

enum {
    /* Switches that move together this often may be cycling, and then move one at a time, lowest first (Murty). */
    JOINT_ROUNDS = 8,
    MOST_AT_ONE_INSTANT = 200,
    MOST_NAMED = 4
};

struct Positions {
    Arena *arena;
    const System *system;
    Point *point;
    Probe *probe;
    Sliding *sliding;
    Accumulations *accumulations;
    Bodies *bodies;
    const Conditions *conditions;
    Backlog *backlog;
    Report *report;
    Rhythm *rhythms;   /* by switch */
    Indices *stepwise; /* by variable: the stepwise switches that read it; NULL if there are none */
    bool *was_warned;  /* by branch */
    double t;
    Moves taken;
    int32_t followed;  /* how many of the changes the stepwise switches have seen */
    Indices unsettled; /* the switches that have been classified at this instant */
    Indices suspects;  /* those that have moved at this instant, and may be accumulating */
    bool has_jumped;
};

static void list_stepwise(Positions *positions)
{
    const System *system = positions->system;
    for (int32_t k = 0; k < system->switches.count; k++) {
        if (!dependence_is_stepwise(positions->probe->dependence, k))
            continue;
        if (!positions->stepwise)
            positions->stepwise = NEW(positions->arena, Indices, system->model->variables.count);
        const Indices bases = probe_support(positions->probe, k)->bases;
        for (int32_t m = 0; m < bases.count; m++)
            PUSH(positions->arena, positions->stepwise[bases.at[m]], k);
    }
}

Positions *positions_new(Arena *arena, Probe *probe, Sliding *sliding, Accumulations *accumulations, Bodies *bodies,
                         const Conditions *conditions, Backlog *backlog, Report *report)
{
    Positions *positions = NEW(arena, Positions, 1);
    *positions = (Positions){arena,
                             probe->system,
                             probe->present,
                             probe,
                             sliding,
                             accumulations,
                             bodies,
                             conditions,
                             backlog,
                             report,
                             .rhythms = rhythms_new(arena, probe->system->switches.count)};
    positions->was_warned = NEW(arena, bool, probe->system->branches.count);
    list_stepwise(positions);
    return positions;
}

void positions_begin_instant(Positions *positions, double t)
{
    positions->t = t;
    positions->unsettled.count = positions->suspects.count = positions->followed = 0;
    positions->has_jumped = false;
}

static const Switch *switch_at(const Positions *positions, int32_t index)
{
    return &positions->system->switches.at[index];
}

static double position_of(const Positions *positions, int32_t index)
{
    return positions->point->values[switch_at(positions, index)->variable];
}

static __attribute__((cold, noinline)) bool report_chatter(const Positions *positions, Position position)
{
    report_failure(positions->report, position, positions->t,
                   "give it hysteresis, with two thresholds in a when, or smooth the switch",
                   "this condition chatters: each change undoes itself");
    Position named = position;
    for (int32_t k = 0; k < positions->unsettled.count && k < MOST_NAMED; k++) {
        const Position other = switch_at(positions, positions->unsettled.at[k])->position;
        if (other != position && other != named)
            report_detail(positions->report, named = other, "this condition does not settle either");
    }
    return false;
}

/* For what has occurred this often at this instant, after this many crowded gaps. */
static inline bool allow(const Positions *positions, int32_t count, int crowded, const Position *position)
{
    if (count > MOST_AT_ONE_INSTANT)
        return report_chatter(positions, *position);
    return !crowded || accumulation_allow(positions->accumulations, crowded, *position, positions->t);
}

bool positions_count_branch(Positions *positions, int32_t index, Beat *beat)
{
    beat_note(beat, positions->t, positions->probe->settings->start);
    return allow(positions, beat->count, beat->crowded, &positions->system->branches.at[index].position);
}

static void place_parts(const Positions *positions, const Switch *relation, double position)
{
    double values[4];
    const int count = switch_values(positions->system, relation, position, values);
    for (int k = 1; k < count; k++)
        bodies_set_discrete(positions->bodies, relation->variables[k], values[k]);
}

static inline void place(const Positions *positions, int32_t index, double position)
{
    const Switch *relation = switch_at(positions, index);
    bodies_set_discrete(positions->bodies, relation->variable, position);
    if (switch_variable_count(relation) > 1)
        place_parts(positions, relation, position);
}

static void hold(const Positions *positions, int32_t index, double deadband)
{
    positions->probe->switching->hold(positions->point->integrator, index, deadband);
}

/* They have no rhythm of their own, but a loop of them, as in `on = not on`, must end. */
static bool move_stepwise(Positions *positions)
{
    const Indices *changes = &positions->backlog->changes;
    const int64_t most = changes->count + (int64_t)MOST_AT_ONE_INSTANT * positions->system->switches.count;
    for (; positions->followed < changes->count; positions->followed++) {
        const Indices readers = positions->stepwise[changes->at[positions->followed]];
        for (int32_t k = 0; k < readers.count; k++) {
            const Switch *relation = switch_at(positions, readers.at[k]);
            point_move(positions->point, positions->t);
            const double g = point_evaluate(positions->point, relation->g);
            if (isfinite(g))
                place(positions, readers.at[k], switch_position(positions->system, relation, g));
            if (changes->count > most)
                return report_chatter(positions, relation->position);
        }
    }
    return true;
}

/* The engine asks again for any move that is still wanted. */
bool positions_review(Positions *positions)
{
    positions->backlog->owes_review = false;
    positions->backlog->moves.count = 0;
    return positions->point->integrator->review(positions->point->integrator);
}

static void warn_of_branches(Positions *positions, int32_t index)
{
    const int32_t branch = conditions_branch_on(positions->conditions, index, false);
    if (branch == NONE)
        return;
    const Position position = positions->system->branches.at[branch].position;
    if (!positions->was_warned[branch])
        report_warning(positions->report, position,
                       "this condition slides from t = %.10g: it would change infinitely often, and its 'when' does "
                       "not run for that",
                       positions->t);
    for (int32_t k = 0; !positions->was_warned[branch] && k < positions->system->branches.count; k++)
        positions->was_warned[k] |= k != branch && positions->system->branches.at[k].position == position;
    positions->was_warned[branch] = true;
}

/* While it slides, g is on the border, and conditions see the position that it has there. */
static void begin_sliding(Positions *positions, Surface *surface)
{
    for (int32_t k = 0; k < surface->members.count; k++) {
        const Member *member = &surface->members.at[k];
        place(positions, member->index,
              switch_position(positions->system, switch_at(positions, member->index), member->border.level));
        warn_of_branches(positions, member->index);
    }
    for (int32_t k = 0; k < surface->reach.switches.count; k++)
        if (dependence_is_stepwise(positions->probe->dependence, surface->reach.switches.at[k]))
            warn_of_branches(positions, surface->reach.switches.at[k]);
    sliding_begin(positions->sliding, surface);
}

/* g leaves the surface at a tangent, so the switches are held until it is clear of it. */
static __attribute__((cold, noinline)) void end_sliding(Positions *positions, Surface *surface, bool is_above)
{
    sliding_release(positions->sliding, surface);
    for (int32_t k = 0; k < surface->members.count; k++) {
        const Member *member = &surface->members.at[k];
        place(positions, member->index, member_position(member, is_above));
        hold(positions, member->index, probe_read_now(positions->probe, member->index, positions->t).uncertainty);
    }
    arena_free(surface->arena);
}

void positions_release_all(Positions *positions)
{
    for (int32_t k = 0; k < positions->system->switches.count; k++) {
        Surface *surface = sliding_surface(positions->sliding, k);
        if (surface) {
            sliding_release(positions->sliding, surface);
            arena_free(surface->arena);
        }
    }
}

/* Returns whether it has been taken. */
static bool take_limit(Positions *positions, int32_t index)
{
    const double deadband = accumulation_take_limit(positions->accumulations, index, &positions->rhythms[index]);
    if (deadband > 0)
        hold(positions, index, deadband);
    return deadband > 0;
}

static bool is_suspect(const Positions *positions, int32_t index)
{
    const Rhythm *rhythm = &positions->rhythms[index];
    return positions->has_jumped && rhythm_count(rhythm, positions->t) == 1 && accumulation_is_possible(rhythm);
}

/* Sets *ends_round if the other moves of this round are void. */
static __attribute__((cold, noinline)) bool obey_ruling(Positions *positions, Move move, bool *ends_round)
{
    Rhythm *rhythm = &positions->rhythms[move.index];
    const bool holds_branch = conditions_branch_on(positions->conditions, move.index, true) != NONE;
    if (rhythm->count == UNSETTLED_MOVES + 1)
        PUSH(positions->arena, positions->unsettled, move.index);
    const Ruling ruling = classify(positions->probe, positions->sliding, move, rhythm, holds_branch, positions->arena,
                                   &positions->backlog->moves);
    *ends_round = ruling.kind == RULING_SLIDE || ruling.kind == RULING_REARRANGE;
    if (ruling.kind == RULING_MOVE)
        place(positions, move.index, move.position);
    else if (ruling.kind == RULING_HOLD)
        hold(positions, move.index, ruling.deadband);
    else if (ruling.kind == RULING_SLIDE)
        begin_sliding(positions, ruling.surface);
    for (int32_t k = 0; k < positions->backlog->moves.count; k++)
        place(positions, positions->backlog->moves.at[k].index, positions->backlog->moves.at[k].position);
    positions->backlog->moves.count = 0;
    return ruling.kind != RULING_CHATTERS || report_chatter(positions, switch_at(positions, move.index)->position);
}

static bool make_move(Positions *positions, Move move, int round, bool *ends_round)
{
    Rhythm *rhythm = &positions->rhythms[move.index];
    Surface *surface = sliding_surface(positions->sliding, move.index);
    /* A move that changes nothing is no occurrence, unless it is asked for without end. */
    if (!surface && position_of(positions, move.index) == move.position && round < MOST_AT_ONE_INSTANT)
        return true;
    const bool is_limit = !surface && is_suspect(positions, move.index) && take_limit(positions, move.index);
    rhythm_note(rhythm, positions->t, positions->probe->settings->start);
    if (!allow(positions, rhythm->count, rhythm->crowded, &switch_at(positions, move.index)->position))
        return false;
    if (is_limit)
        return true;
    if (surface) {
        end_sliding(positions, surface, move.position == surface->members.at[0].border.above);
        return true;
    }
    accumulation_forget(positions->accumulations, move.index);
    if (rhythm->count == 1 && accumulation_is_possible(rhythm)) {
        PUSH(positions->arena, positions->suspects, move.index);
        if (!accumulation_allow_hop(positions->accumulations, move.index, rhythm))
            return false;
    }
    if (is_unsettled(rhythm) || (move.is_late && is_spot_check(rhythm)))
        return (!positions->stepwise || move_stepwise(positions)) && obey_ruling(positions, move, ends_round);
    place(positions, move.index, move.position);
    return true;
}

/* Whether only conditions read what these moves have changed, from the `first` of the changes on. */
static bool are_inert(const Positions *positions, int32_t first)
{
    Integrator *integrator = positions->point->integrator;
    const Indices *changes = &positions->backlog->changes;
    for (int32_t k = first; integrator->is_inert && k < changes->count; k++)
        if (!integrator->is_inert(integrator, changes->at[k]))
            return false;
    return integrator->is_inert && changes->count > first;
}

/* Takes the moves of one round from those asked for, and returns whether they are all. With `jumps_only`, crossings are
 * left. If any is taken, the rest are dropped, since the engine will ask again. */
static bool take_moves(Positions *positions, int round, bool jumps_only)
{
    Moves *taken = &positions->taken, *moves = &positions->backlog->moves;
    taken->count = 0;
    if (!jumps_only && round < JOINT_ROUNDS) {
        const Moves empty = *taken;
        *taken = *moves;
        *moves = empty;
        return true;
    }
    const int32_t count = moves->count;
    for (int32_t k = 0; k < count; k++) {
        const Move move = moves->at[k];
        if (jumps_only && move.is_crossing)
            continue;
        if (round < JOINT_ROUNDS || taken->count == 0)
            PUSH(positions->arena, *taken, move);
        else if (move.index < taken->at[0].index)
            taken->at[0] = move;
    }
    moves->count = taken->count ? 0 : count;
    return taken->count == count;
}

bool positions_settle(Positions *positions, bool waits)
{
    Backlog *backlog = positions->backlog;
    for (int round = 0; backlog->moves.count; round++) {
        const int32_t first = backlog->changes.count;
        const bool are_all =
            take_moves(positions, round, waits && (round > 0 || first > 0 || backlog->branches.count > 0));
        if (positions->taken.count == 0)
            break;
        positions->followed = first;
        bool ends_round = false;
        for (int32_t k = 0; k < positions->taken.count && !ends_round; k++)
            if (!make_move(positions, positions->taken.at[k], round, &ends_round))
                return false;
        if (positions->stepwise && !move_stepwise(positions))
            return false;
        backlog->owes_review = are_all && !ends_round && are_inert(positions, first);
        if (!backlog->owes_review && !positions_review(positions))
            return false;
    }
    return true;
}

bool positions_follow_jumps(Positions *positions)
{
    positions->has_jumped = true;
    positions->followed = 0;
    return (!positions->stepwise || move_stepwise(positions)) && positions_review(positions);
}

/* An excursion may be too small for the engine to see at all. */
bool positions_end_instant(Positions *positions)
{
    bool is_held = false;
    for (int32_t k = 0; k < positions->suspects.count; k++)
        is_held |= is_suspect(positions, positions->suspects.at[k]) && take_limit(positions, positions->suspects.at[k]);
    positions->suspects.count = 0;
    return !is_held || positions_review(positions);
}

void positions_footprint(const Positions *positions, int32_t index, Footprint *footprint)
{
    footprint_add(footprint, switch_at(positions, index));
    footprint_add(footprint, &positions->rhythms[index]);
}
