#include "run/events.h"

#include "run/audit.h"
#include "run/dormant.h"
#include "run/positions.h"

struct Events {
    Arena *arena;
    const System *system;
    Point *point;
    Report *report;
    Stats *stats;
    Probe *probe, *for_rows;
    Sliding *sliding;
    Accumulations *accumulations;
    Bodies *bodies;
    Conditions *conditions;
    Positions *positions;
    Audit audit;
    Trigger *triggers;
    Backlog backlog;
    int32_t last_stage;
    Indices ticks, initial_ticks;
};

Events *events_new(Arena *arena, const System *system, const Settings *settings, Point *point, Report *report,
                   Stats *stats)
{
    Dependence *dependence = dependence_new(arena, system);
    Events *events = NEW(arena, Events, 1);
    *events =
        (Events){arena, system, point, report, stats, .probe = probe_new(arena, system, settings, point, dependence)};
    events->for_rows = probe_new(arena, system, settings, point, dependence);
    events->sliding = sliding_new(arena, events->probe, events->for_rows);
    events->accumulations = accumulations_new(arena, events->probe, report);
    Draws *draws = settings->draws ? settings->draws : draws_new(arena, system->model, settings->seed, false);
    events->triggers = triggers_new(arena, system);
    events->bodies =
        bodies_new(arena, system, point, events->triggers, &events->backlog, events->sliding, report, draws);
    events->conditions = conditions_new(arena, system, point, events->triggers, &events->backlog, report);
    events->positions = positions_new(arena, events->probe, events->sliding, events->accumulations, events->bodies,
                                      events->conditions, &events->backlog, report);
    events->last_stage = system_last_stage(system);
    return events;
}

void events_warn_of_dormant(const Events *events)
{
    dormant_warn(events->probe, events->arena, events->triggers, events->report);
}

bool events_slide(const Events *events)
{
    return sliding_is_active(events->sliding);
}

void events_attach(Events *events, const Switching *switching, Kernels *kernels)
{
    events->probe->switching = switching;
    events->probe->kernels = events->for_rows->kernels = kernels;
}

void events_detach(Events *events)
{
    positions_release_all(events->positions);
}

Probe *events_probe(const Events *events)
{
    return events->probe;
}

bool events_holds_branch(const Events *events, int32_t index)
{
    return conditions_branch_on(events->conditions, index, true) != NONE;
}

bool events_truth(const Events *events, int32_t branch)
{
    return events->triggers[branch].holds;
}

void events_recall(Events *events, const bool *truths)
{
    conditions_recall(events->conditions, truths);
}

bool events_decides(const Events *events, int32_t index, Expr reader)
{
    return conditions_decides(events->conditions, index, reader);
}

bool events_decides_condition(const Events *events, int32_t index)
{
    return conditions_decides_any(events->conditions, index);
}

void events_switch(Events *events, Move move)
{
    PUSH(events->arena, events->backlog.moves, move);
}

void events_tick(Events *events, int32_t source_variable)
{
    const System *system = events->system;
    if (system->model->sources.at[system->roles[source_variable].index].kind == SOURCE_INITIAL)
        PUSH(events->arena, events->initial_ticks, source_variable);
    else
        PUSH(events->arena, events->ticks, source_variable);
}

bool events_pending(const Events *events)
{
    return events->backlog.moves.count || events->ticks.count || events->initial_ticks.count ||
           events->backlog.assertions.count || events->backlog.branches.count;
}

static void set_ticks(Events *events, double value)
{
    for (int32_t k = 0; k < events->ticks.count; k++)
        bodies_assign(events->bodies, events->ticks.at[k], value);
}

/* Runs the branches that fire, and passes their changes on. */
static Outcome run_branches(Events *events, const Indices *firing, double t)
{
    const Indices *changes = &events->backlog.changes;
    Trigger *all = events->triggers;
    Outcome outcome = OUTCOME_OK;
    for (int32_t k = 0; k < firing->count; k++)
        if (!positions_count_branch(events->positions, firing->at[k], &all[firing->at[k]].beat))
            return OUTCOME_FAILED;
    for (int32_t first = 0, end = 1; first < firing->count; first = end++) {
        while (end < firing->count && !all[firing->at[end]].reads_fresh)
            end++;
        const int32_t change_count = changes->count;
        const Outcome own = bodies_run(events->bodies, &(Indices){firing->at + first, end - first, 0}, t);
        if (own == OUTCOME_FAILED || (changes->count > change_count && !positions_follow_jumps(events->positions)) ||
            (end < firing->count && !positions_settle(events->positions, events->last_stage > 0)))
            return OUTCOME_FAILED;
        outcome = own != OUTCOME_OK ? own : outcome;
    }
    return outcome;
}

/* A pass is over once the branches of the last stage have had their turn. With stages, as in Modelica's event
 * iteration, pre() then takes the new values. */
static void end_pass(Events *events)
{
    set_ticks(events, 0);
    events->ticks.count = 0;
    if (events->last_stage > 0)
        bodies_begin_instant(events->bodies);
}

/* With stages, a switch whose g has only been turned round waits until all branches have run: its crossing belongs to
 * the next moment, and must not undo what caused it before pre() has seen that. */
static Outcome iterate(Events *events, double t, int64_t *fired)
{
    const Trigger *all = events->triggers;
    Outcome outcome = OUTCOME_OK;
    do {
        if (!positions_settle(events->positions, events->last_stage > 0))
            return OUTCOME_FAILED;
        const Indices *firing = conditions_choose(events->conditions);
        for (int32_t k = 0; k < firing->count; k++)
            *fired += !all[firing->at[k]].is_sequel;
        const Outcome own = run_branches(events, firing, t);
        if (own == OUTCOME_FAILED || (events->backlog.owes_review && !positions_review(events->positions)))
            return OUTCOME_FAILED;
        outcome = own != OUTCOME_OK ? own : outcome;
        if (firing->count == 0 || all[firing->at[0]].stage == events->last_stage)
            end_pass(events);
    } while (events->backlog.changes.count || events->backlog.moves.count || events->ticks.count ||
             events->backlog.branches.count);
    return outcome;
}

static Outcome settle_instant(Events *events, double t)
{
    Outcome outcome = OUTCOME_OK;
    int64_t fired = 0;
    point_move(events->point, t);
    bodies_begin_instant(events->bodies);
    positions_begin_instant(events->positions, t);
    set_ticks(events, 1);
    do {
        const Outcome own = iterate(events, t, &fired);
        if (own == OUTCOME_FAILED || !positions_end_instant(events->positions))
            return OUTCOME_FAILED;
        outcome = own != OUTCOME_OK ? own : outcome;
    } while (events->backlog.moves.count);
    events->stats->events += fired > 0 ? fired : 1;
    return !events->backlog.assertions.count || conditions_check_assertions(events->conditions, t) ? outcome
                                                                                                   : OUTCOME_FAILED;
}

/* What initial() assigns is part of the start, so a sample at that time comes after it, and finds it in pre(). */
Outcome events_settle(Events *events, double t)
{
    if (!events->initial_ticks.count)
        return settle_instant(events, t);
    const Indices samples = events->ticks;
    events->ticks = events->initial_ticks;
    events->initial_ticks = (Indices){0};
    const Outcome outcome = settle_instant(events, t);
    events->ticks = samples;
    return outcome == OUTCOME_OK && samples.count ? settle_instant(events, t) : outcome;
}

bool events_audit(Events *events, int64_t credit, double t)
{
    Move move;
    const Finding finding =
        audit_switches(&events->audit, events->probe, events->sliding, credit, t, events->report, &move);
    if (finding == FINDING_LATE)
        events_switch(events, move);
    return finding != FINDING_LOST;
}

double events_deadline(const Events *events)
{
    return accumulation_deadline(events->accumulations);
}

bool events_judge(Events *events, double t, bool all)
{
    return accumulation_judge(events->accumulations, t, all);
}

double events_average(Events *events, int32_t variable)
{
    return sliding_is_active(events->sliding) ? sliding_average(events->sliding, variable)
                                              : events->point->values[variable];
}

void events_footprint(const Events *events, int32_t index, Footprint *footprint)
{
    const Switch *relation = &events->system->switches.at[index];
    int32_t branches[FOOTPRINT_LINES];
    positions_footprint(events->positions, index, footprint);
    for (int k = 0; k < switch_variable_count(relation); k++) {
        bodies_assignment_footprint(events->bodies, relation->variables[k], footprint);
        const int32_t count =
            conditions_footprint(events->conditions, relation->variables[k], footprint, branches, FOOTPRINT_LINES);
        for (int32_t m = 0; m < count; m++)
            bodies_footprint(events->bodies, &events->triggers[branches[m]], footprint);
    }
    for (int32_t k = 0; k < footprint->variable_count; k++)
        (void)conditions_footprint(events->conditions, footprint->variables[k], footprint, branches, 0);
}
