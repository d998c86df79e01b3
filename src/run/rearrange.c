#include "run/rearrange.h"

#include <math.h>

enum { MOST_TRIALS = 4096 };

typedef struct {
    Probe *probe;
    int32_t index;
    double clearance;
    Indices relations, stepwise; /* the switches that are tried, and those that only follow */
    int32_t trials;
} Search;

static const Switch *switch_at(const Search *search, int32_t index)
{
    return &search->probe->system->switches.at[index];
}

static double position_of(const Search *search, int32_t index)
{
    return search->probe->point->values[switch_at(search, index)->variable];
}

static bool place(const Search *search, int32_t index, double position)
{
    Point *point = search->probe->point;
    const bool moved = switch_place(search->probe->system, switch_at(search, index), position, point->values);
    if (moved)
        point_move(point, point->t);
    return moved;
}

static double g_of(const Search *search, int32_t index)
{
    return point_evaluate(search->probe->point, switch_at(search, index)->g);
}

static double wanted_position(const Search *search, int32_t index)
{
    const double g = g_of(search, index);
    return isfinite(g) ? switch_position(search->probe->system, switch_at(search, index), g) : NAN;
}

static bool is_consistent(Search *search)
{
    search->trials++;
    bool moved = true;
    for (int32_t sweep = 0; moved && sweep <= search->stepwise.count; sweep++) {
        moved = false;
        for (int32_t k = 0; k < search->stepwise.count; k++) {
            const double wanted = wanted_position(search, search->stepwise.at[k]);
            moved |= !isnan(wanted) && place(search, search->stepwise.at[k], wanted);
        }
    }
    for (int32_t k = 0; k < search->relations.count; k++)
        if (wanted_position(search, search->relations.at[k]) != position_of(search, search->relations.at[k]))
            return false;
    return search->clearance == 0 || fabs(g_of(search, search->index)) > search->clearance;
}

/* Tries every way of turning `count` of the relations from `first` on. They stay turned if that succeeds. */
static bool try_turning(Search *search, int32_t first, int32_t count)
{
    if (count == 0)
        return is_consistent(search);
    for (int32_t k = first; k + count <= search->relations.count && search->trials < MOST_TRIALS; k++) {
        const int32_t index = search->relations.at[k];
        const double before = position_of(search, index);
        place(search, index, switch_position(search->probe->system, switch_at(search, index), before > 0 ? -1 : 1));
        if (try_turning(search, k + 1, count - 1))
            return true;
        place(search, index, before);
    }
    return false;
}

static bool is_listed(Indices list, int32_t index)
{
    for (int32_t k = 0; k < list.count; k++)
        if (list.at[k] == index)
            return true;
    return false;
}

static Indices followers_of(const Search *search, Arena *scratch, int32_t index)
{
    const Switch *relation = switch_at(search, index);
    return dependence_reach(search->probe->dependence, scratch, relation->variables, switch_variable_count(relation),
                            true)
        .switches;
}

/* The loop is the switches that this one changes, and that change it. Loads what they read. */
static void find_loop(Search *search, Arena *scratch, double t)
{
    Probe *probe = search->probe;
    const Indices followers = followers_of(search, scratch, search->index);
    const bool is_looped = is_listed(followers, search->index);
    for (int32_t k = 0; is_looped && k < followers.count; k++) {
        const int32_t index = followers.at[k];
        const Switch *relation = switch_at(search, index);
        const bool is_stepwise = dependence_is_stepwise(probe->dependence, index);
        if ((!is_stepwise && relation->kind > SWITCH_SIGN) ||
            !is_listed(followers_of(search, scratch, index), search->index))
            continue;
        PUSH(scratch, *(is_stepwise ? &search->stepwise : &search->relations), index);
        probe_load(probe, probe_support(probe, index), probe->present->integrator, t);
        place(search, index, probe->present->values[relation->variable]);
    }
}

bool rearrange(Probe *probe, int32_t index, double clearance, double t, Arena *arena, Moves *moves)
{
    Arena *scratch = arena_child(arena);
    Search search = {probe, index, .clearance = clearance};
    find_loop(&search, scratch, t);
    bool found = false;
    for (int32_t count = 1; !found && count <= search.relations.count; count++)
        found = try_turning(&search, 0, count);
    for (int32_t k = 0; found && k < search.relations.count; k++)
        PUSH(arena, *moves, (Move){search.relations.at[k], .position = position_of(&search, search.relations.at[k])});
    arena_free(scratch);
    return found;
}
