#include "run/events.h"

#include "model/evaluate.h"
#include "run/body.h"

#include <float.h>
#include <math.h>

enum {
    /* Switches that move together this often may be cycling, and then move one at a time, lowest first (Murty). */
    JOINT_ROUNDS = 8,
    MOST_AT_ONE_INSTANT = 200,
    MOST_CROWDED = 6,
    LEAST_DECLINES = 3
};

/* How often a switch has moved or a branch has fired lately. */
typedef struct {
    double last, gap, longest_gap, recent[2];
    int32_t at_instant, crowded;
    int32_t declines;  /* gaps in a row, each shorter than the recent ones */
    int32_t converged; /* occurrences since declines led to a hundredth of the longest gap, while the gaps stay there */
} Tally;

typedef struct {
    int32_t index;
    double position;
} Move;

/* Conditions are numbered with the branches first, then the assertions. */
struct Events {
    Arena *arena;
    const System *system;
    Point *point;
    Report *report;
    Stats *stats;
    double start;
    Bodies *bodies;
    Evaluator evaluator;
    int32_t *first_reader, *readers; /* by variable: the conditions that read it */
    bool *holds, *stale;             /* by condition */
    int32_t *when_of;                /* by branch: the first branch of its `when` */
    Tally *switch_tallies, *branch_tallies;
    VECTOR(Move) moves;
    bool owes_review;
    Indices ticks, stale_branches, stale_assertions, firing;
};

static Expr condition_of(const System *system, int32_t condition)
{
    return condition < system->branches.count ? system->branches.at[condition].condition
                                              : system->assertions.at[condition - system->branches.count].condition;
}

static void list_readers(Events *events, int32_t conditions)
{
    const Model *model = events->system->model;
    int32_t *first = events->first_reader = NEW(events->arena, int32_t, model->variables.count + 1);
    for (int filling = 0; conditions > 0 && filling < 2; filling++) {
        for (int32_t condition = conditions - 1; condition >= 0; condition--) {
            const Expr expr = condition_of(events->system, condition);
            for (int32_t k = 0; k < expr_shape(model, expr)->variable_slots; k++) {
                if (filling)
                    events->readers[--first[expr_row(model, expr)[k]]] = condition;
                else
                    first[expr_row(model, expr)[k]]++;
            }
        }
        for (int32_t k = 1; !filling && k <= model->variables.count; k++)
            first[k] += first[k - 1];
        if (!filling)
            events->readers = NEW(events->arena, int32_t, first[model->variables.count]);
    }
}

static Tally *tallies_new(Arena *arena, int32_t count)
{
    Tally *tallies = NEW(arena, Tally, count);
    for (int32_t k = 0; k < count; k++)
        tallies[k].last = NAN;
    return tallies;
}

Events *events_new(Arena *arena, const System *system, const Settings *settings, Point *point, Report *report,
                   Stats *stats)
{
    const int32_t branches = system->branches.count, conditions = branches + system->assertions.count;
    Events *events = NEW(arena, Events, 1);
    *events = (Events){arena, system, point, report, stats, settings->start, .holds = NEW(arena, bool, conditions)};
    events->bodies = bodies_new(arena, system, point, report, settings->seed);
    events->evaluator =
        (Evaluator){system->model, point->values, .scratch = NEW(arena, double, evaluate_scratch_count(system->model))};
    events->stale = NEW(arena, bool, conditions);
    events->when_of = NEW(arena, int32_t, branches);
    events->switch_tallies = tallies_new(arena, system->switches.count);
    events->branch_tallies = tallies_new(arena, branches);
    list_readers(events, conditions);
    for (int32_t k = 0; k < conditions; k++) {
        events->holds[k] = evaluate(&events->evaluator, condition_of(system, k)) != 0;
        if (k < branches)
            events->when_of[k] = system->branches.at[k].is_elsewhen ? events->when_of[k - 1] : k;
        else if (!events->holds[k])
            PUSH(arena, events->stale_assertions, k);
    }
    return events;
}

void events_switch(Events *events, int32_t index, double position)
{
    PUSH(events->arena, events->moves, (Move){index, position});
}

void events_tick(Events *events, int32_t source_variable)
{
    PUSH(events->arena, events->ticks, source_variable);
}

bool events_holds_branch(const Events *events, int32_t index)
{
    const Switch *relation = &events->system->switches.at[index];
    for (int k = 0; k < switch_variable_count(relation); k++) {
        const int32_t *first = &events->first_reader[relation->variables[k]];
        for (int32_t at = first[0]; at < first[1] && events->readers[at] < events->system->branches.count; at++)
            if (evaluate(&events->evaluator, condition_of(events->system, events->readers[at])) != 0)
                return true;
    }
    return false;
}

bool events_decides(const Events *events, int32_t index, Expr reader)
{
    const Switch *relation = &events->system->switches.at[index];
    double *values = events->point->values, kept[4];
    if (isnan(point_evaluate(events->point, reader)))
        return false;
    for (int k = 0; k < switch_variable_count(relation); k++) {
        kept[k] = values[relation->variables[k]];
        values[relation->variables[k]] = NAN;
    }
    const bool decides = isnan(evaluate(&events->evaluator, reader));
    for (int k = 0; k < switch_variable_count(relation); k++)
        values[relation->variables[k]] = kept[k];
    return decides;
}

bool events_decides_condition(const Events *events, int32_t index)
{
    const Switch *relation = &events->system->switches.at[index];
    for (int k = 0; k < switch_variable_count(relation); k++) {
        const int32_t *first = &events->first_reader[relation->variables[k]];
        for (int32_t at = first[0]; at < first[1]; at++)
            if (events_decides(events, index, condition_of(events->system, events->readers[at])))
                return true;
    }
    return false;
}

bool events_pending(const Events *events)
{
    return events->moves.count || events->ticks.count || events->stale_assertions.count;
}

static bool report_pile_up(const Events *events, Position position, double t)
{
    return report_failure(events->report, position, t,
                          "end the sequence with a state of rest or with terminate, once the events are small",
                          "events of this condition pile up, ever closer together,");
}

/* Events that pile up at t = 0 still carry the rounding of the times before. */
static double time_scale(const Events *events, double t)
{
    return fmax(fabs(t), fabs(events->start));
}

/* A bounce is two moves, at one instant or nearly, and the gaps of a limit cycle's halves may differ. So each gap is
 * compared with the longer of the two before it. */
static void follow_convergence(Tally *tally, double gap)
{
    if (gap < 1e-4 * tally->recent[0] && !tally->converged && tally->gap == tally->recent[0])
        return;
    tally->declines = gap < 0.999 * fmax(tally->recent[0], tally->recent[1]) ? tally->declines + 1 : 0;
    const bool converges = gap < 1e-2 * tally->longest_gap && (tally->converged || tally->declines >= LEAST_DECLINES);
    tally->converged = converges ? tally->converged + (tally->converged < INT32_MAX) : 0;
    tally->recent[1] = tally->recent[0];
    tally->recent[0] = gap;
}

/* False, with a report, if the occurrences pile up: at one instant, or in gaps that have shrunk to almost nothing. A
 * steady rhythm passes however fast it is, as long as time can resolve it. */
static bool tally(const Events *events, Tally *tally, Position position, double t)
{
    const double gap = t - tally->last;
    tally->last = t;
    if (gap == 0) {
        tally->at_instant++;
    } else if (gap > 0) {
        const bool shrunk = gap < 1e-9 * time_scale(events, t) && gap < 1e-4 * tally->longest_gap;
        tally->crowded = shrunk || gap < 64 * DBL_EPSILON * fabs(t) ? tally->crowded + 1 : 0;
        follow_convergence(tally, gap);
        tally->gap = gap;
        tally->longest_gap = fmax(tally->longest_gap, gap);
        tally->at_instant = 0;
    }
    if (tally->at_instant > MOST_AT_ONE_INSTANT)
        return report_failure(events->report, position, t,
                              "give it hysteresis, with two thresholds in a when, or smooth the switch",
                              "this condition chatters: each change undoes itself");
    return tally->crowded <= MOST_CROWDED || report_pile_up(events, position, t);
}

bool events_allow_glance(const Events *events, int32_t index, double t)
{
    const Tally *tally = &events->switch_tallies[index];
    const bool shrunk = tally->gap < 1e-5 * time_scale(events, t) && tally->gap < 1e-3 * tally->longest_gap;
    return !shrunk || report_pile_up(events, events->system->switches.at[index].position, t);
}

int32_t events_converged(const Events *events, int32_t index)
{
    return events->switch_tallies[index].converged;
}

bool events_allow_unresolved(const Events *events, int32_t index, double t)
{
    return !events_converged(events, index) || report_pile_up(events, events->system->switches.at[index].position, t);
}

static bool apply_move(Events *events, Move move, double t, int round)
{
    const Switch *relation = &events->system->switches.at[move.index];
    double values[4];
    /* A move that changes nothing is no occurrence, unless it is asked for without end. */
    if (events->point->values[relation->variable] == move.position)
        return round < MOST_AT_ONE_INSTANT || tally(events, &events->switch_tallies[move.index], relation->position, t);
    const int count = switch_values(events->system, relation, move.position, values);
    for (int k = 0; k < count; k++)
        bodies_assign(events->bodies, relation->variables[k], values[k]);
    return tally(events, &events->switch_tallies[move.index], relation->position, t);
}

static bool are_inert(const Events *events, const Move *moves, int32_t count)
{
    Integrator *integrator = events->point->integrator;
    for (int32_t k = 0; integrator->is_inert && k < count; k++) {
        const Switch *relation = &events->system->switches.at[moves[k].index];
        for (int m = 0; m < switch_variable_count(relation); m++)
            if (!integrator->is_inert(integrator, relation->variables[m]))
                return false;
    }
    return integrator->is_inert != NULL;
}

static bool review(Events *events)
{
    events->owes_review = false;
    return events->point->integrator->review(events->point->integrator);
}

static bool settle_switches(Events *events, double t)
{
    for (int round = 0; events->moves.count; round++) {
        Move *moves = events->moves.at;
        int32_t count = events->moves.count;
        for (; round >= JOINT_ROUNDS && count > 1; count--)
            moves[0] = moves[count - 1].index < moves[0].index ? moves[count - 1] : moves[0];
        for (int32_t k = 0; k < count; k++)
            if (!apply_move(events, moves[k], t, round))
                return false;
        events->moves.count = 0;
        events->owes_review = round < JOINT_ROUNDS && are_inert(events, moves, count);
        if (!events->owes_review && !review(events))
            return false;
    }
    return true;
}

static void mark_readers(Events *events)
{
    Indices *changes = bodies_changes(events->bodies);
    for (int32_t k = 0; k < changes->count; k++) {
        const int32_t *first = &events->first_reader[changes->at[k]];
        for (int32_t at = first[0]; at < first[1]; at++) {
            const int32_t condition = events->readers[at];
            Indices *list =
                condition < events->system->branches.count ? &events->stale_branches : &events->stale_assertions;
            if (!events->stale[condition])
                PUSH(events->arena, *list, condition);
            events->stale[condition] = true;
        }
    }
    changes->count = 0;
}

static bool look_at(Events *events, int32_t condition)
{
    events->stale[condition] = false;
    return events->holds[condition] = evaluate(&events->evaluator, condition_of(events->system, condition)) != 0;
}

/* Lists the branches that have become true, in file order: of each `when`, only the first. */
static bool choose_branches(Events *events, double t)
{
    Indices *stale = &events->stale_branches;
    if (stale->count > 2 || (stale->count == 2 && stale->at[0] > stale->at[1]))
        indices_sort(stale->at, stale->count);
    events->firing.count = 0;
    for (int32_t k = 0, when = NONE; k < stale->count; k++) {
        const int32_t branch = stale->at[k];
        const bool held = events->holds[branch];
        if (!look_at(events, branch) || held || events->when_of[branch] == when)
            continue;
        when = events->when_of[branch];
        PUSH(events->arena, events->firing, branch);
        if (!tally(events, &events->branch_tallies[branch], events->system->branches.at[branch].position, t))
            return false;
    }
    stale->count = 0;
    return true;
}

static bool check_assertions(Events *events, double t)
{
    const System *system = events->system;
    for (int32_t k = 0; k < events->stale_assertions.count; k++) {
        const int32_t condition = events->stale_assertions.at[k];
        const Assertion *assertion = &system->assertions.at[condition - system->branches.count];
        if (!look_at(events, condition))
            return report_failure(events->report, assertion->position, t, NULL, "assertion failed: %s",
                                  system->model->messages.at[assertion->message]);
    }
    events->stale_assertions.count = 0;
    return true;
}

static void set_ticks(Events *events, double value)
{
    for (int32_t k = 0; k < events->ticks.count; k++)
        bodies_assign(events->bodies, events->ticks.at[k], value);
}

/* Runs the branches that fire, and passes their changes on. */
static Outcome run_firing(Events *events, double t)
{
    const Indices *changes = bodies_changes(events->bodies), *firing = &events->firing;
    Outcome outcome = OUTCOME_OK;
    for (int32_t first = 0, end = 1; first < firing->count; first = end++) {
        while (end < firing->count && !events->system->branches.at[firing->at[end]].reads_fresh)
            end++;
        const int32_t change_count = changes->count;
        const Outcome own = bodies_run(events->bodies, &(Indices){firing->at + first, end - first, 0}, t);
        if (own == OUTCOME_FAILED || (changes->count > change_count && !review(events)) ||
            (end < firing->count && !settle_switches(events, t)))
            return OUTCOME_FAILED;
        outcome = own != OUTCOME_OK ? own : outcome;
    }
    return outcome;
}

Outcome events_settle(Events *events, double t)
{
    const Indices *changes = bodies_changes(events->bodies);
    Outcome outcome = OUTCOME_OK;
    int64_t fired = 0;
    point_move(events->point, t);
    bodies_begin_instant(events->bodies);
    set_ticks(events, 1);
    do {
        if (!settle_switches(events, t))
            return OUTCOME_FAILED;
        mark_readers(events);
        if (!choose_branches(events, t))
            return OUTCOME_FAILED;
        for (int32_t k = 0; k < events->firing.count; k++)
            fired += !events->system->branches.at[events->firing.at[k]].is_sequel;
        const Outcome own = run_firing(events, t);
        if (own == OUTCOME_FAILED || (events->owes_review && !review(events)))
            return OUTCOME_FAILED;
        outcome = own != OUTCOME_OK ? own : outcome;
        set_ticks(events, 0);
        events->ticks.count = 0;
    } while (changes->count || events->moves.count);
    events->stats->events += fired > 0 ? fired : 1;
    return check_assertions(events, t) ? outcome : OUTCOME_FAILED;
}

static void condition_footprint(const Events *events, int32_t condition, Footprint *footprint)
{
    const System *system = events->system;
    footprint_add(footprint, &events->stale[condition]);
    footprint_add(footprint, &events->holds[condition]);
    footprint_add(footprint, expr_row(system->model, condition_of(system, condition)));
    if (condition >= system->branches.count)
        return;
    footprint_add(footprint, &system->branches.at[condition]);
    footprint_add(footprint, &events->when_of[condition]);
    footprint_add(footprint, &events->branch_tallies[condition]);
    bodies_footprint(events->bodies, system->branches.at[condition].body, footprint);
}

void events_footprint(const Events *events, int32_t index, Footprint *footprint)
{
    const Switch *relation = &events->system->switches.at[index];
    footprint_add(footprint, relation);
    footprint_add(footprint, &events->switch_tallies[index]);
    for (int k = 0; k < switch_variable_count(relation); k++) {
        const int32_t *first = &events->first_reader[relation->variables[k]];
        bodies_assignment_footprint(events->bodies, relation->variables[k], footprint);
        for (int32_t at = first[0]; at < first[1] && !footprint_is_full(footprint); at++) {
            footprint_add(footprint, &events->readers[at]);
            condition_footprint(events, events->readers[at], footprint);
        }
    }
    for (int32_t k = 0; k < footprint->variable_count; k++)
        footprint_add(footprint, &events->first_reader[footprint->variables[k]]);
}
