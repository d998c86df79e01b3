#include "parts/part.h"

#include "base/clock.h"
#include "numeric/cubic.h"
#include "parts/excerpt.h"
#include "parts/inherit.h"

#include <float.h>
#include <math.h>

/* In quanta. Legs of q join to within two. A guest must catch up before an inlet has strayed by the second. */
static const double LEAST_JUMP = 3, MOST_DEPARTURE = 4;

static bool is_host(const Part *part)
{
    return part->company->plan->schedule == SCHEDULE_TANDEM && part == &part->company->parts[HOST];
}

/* What the guest has forecast rests on the legs that it knew then. */
static void call_guest(Part *part, int32_t outlet, const Leg *leg)
{
    Leg difference = leg_from(&part->assumed[outlet], leg->t);
    for (int k = 0; k < 4; k++)
        difference.c[k] -= leg->c[k];
    const double band = MOST_DEPARTURE * leg->quantum;
    const double lasts = leg->jumps || fabs(difference.c[0]) > band ? 0
                         : band > 0                                 ? cubic_exit(difference.c, band)
                                                                    : INFINITY;
    if (leg->t + lasts >= part->run->pause || !(leg->jumps || part->company->parts[GUEST].portion->outlets.count > 0))
        return;
    part->run->pause = leg->t + lasts;
    part->haste = band / fabs(leg_from(&difference, part->run->pause).c[1]);
}

static void send(Liaison *liaison, int32_t outlet, Leg leg)
{
    Part *part = (Part *)liaison;
    Leg *last = &part->last[outlet];
    const bool is_forecast = part->system->outlets_are_forecast;
    leg.jumps =
        !is_forecast && fabs(leg.c[0] - leg_value(last, leg.t)) > LEAST_JUMP * greater(leg.quantum, last->quantum);
    *last = leg;
    PUSH(part->arena, *part->outbox, (Message){outlet, leg});
    if (is_host(part))
        call_guest(part, outlet, &leg);
}

static bool record(Liaison *liaison, Frame frame)
{
    Part *part = (Part *)liaison;
    Log *log = &part->logs[frame];
    Point *point = part->run->point;
    const int32_t count = log->values.count, columns = frame == FRAME_ROW ? log->wanted : 0;
    for (int32_t k = 0; k < log->variables.count; k++) {
        const bool is_finite =
            k < columns ? point_compute(point, log->own[k]) : isfinite(point_value(point, log->own[k]));
        if (!is_finite && k < columns) {
            log->values.count = count;
            return false;
        }
        PUSH(part->arena, log->values,
             is_finite ? events_average(part->run->events, log->own[k]) : point->values[log->own[k]]);
    }
    return true;
}

static bool agree(Observer *observer)
{
    (void)observer;
    return true;
}

static Leg first_leg(const Part *part, int32_t variable)
{
    const Run *whole = part->company->whole;
    return (Leg){whole->t, {whole->point->values[variable]}, 0, false};
}

/* Under a named method an inlet is just what the cell that it stands for would be. */
static void equip_inlets(Part *part)
{
    const Portion *portion = part->portion;
    const Run *whole = part->company->whole;
    const Method *method = whole->settings->method;
    part->inlets = NEW(part->arena, Inlet, portion->inlets.count);
    for (int32_t k = 0; k < portion->inlets.count; k++) {
        PUSH(part->arena, part->inlets[k].legs, first_leg(part, portion->inlets.at[k]));
        const bool is_discrete = whole->system->roles[portion->inlets.at[k]].kind == ROLE_DISCRETE;
        part->inlets[k].degree = is_discrete ? 0 : method->family == FAMILY_AUTO ? 2 : method->order - 1;
    }
    part->inlet_of = NEW(part->arena, int32_t *, portion->suppliers.count);
    for (int32_t k = 0; k < portion->suppliers.count; k++) {
        const Indices outlets = part->company->plan->portions[portion->suppliers.at[k]].outlets;
        part->inlet_of[k] = NEW(part->arena, int32_t, outlets.count);
        for (int32_t m = 0; m < outlets.count; m++)
            part->inlet_of[k][m] = indices_find(portion->inlets, outlets.at[m]);
    }
}

static void find_near(Part *part)
{
    const Plan *plan = part->company->plan;
    const System *system = part->system;
    for (int32_t k = 0; plan->is_near && k < system->model->variables.count; k++) {
        const Role role = system->roles[k];
        const bool is_switch = system_is_position(system, k);
        const bool is_clock = role.kind == ROLE_SOURCE && !system->model->sources.at[role.index].inlet;
        const bool is_copied = is_switch && &plan->portions[plan->owners[part->portion->items.at[k]]] != part->portion;
        if (is_clock || is_copied ||
            ((role.kind == ROLE_STATE || is_switch) && plan->is_near[part->portion->items.at[k]]))
            PUSH(part->arena, part->near, k);
    }
}

void part_equip(Part *part, Arena *arena, Kernels *kernels)
{
    const double began = seconds_now();
    const Portion *portion = part->portion;
    const bool is_tandem = part->company->plan->schedule == SCHEDULE_TANDEM;
    part->arena = arena = arena_child(arena);
    part->kernels = kernels;
    part->liaison = (Liaison){send, record};
    part->opening = (Opening){.arena = arena};
    equip_inlets(part);
    part->system = excerpt_new(arena, part->company->whole->system, portion, part->inlets);
    part->system->outlets_follow_x = is_host(part);
    part->system->outlets_are_forecast = is_tandem && !is_host(part);
    part->sources = NEW(arena, int32_t, portion->inlets.count);
    for (int32_t k = 0; k < portion->inlets.count; k++)
        part->sources[k] = part->system->roles[indices_find(portion->items, portion->inlets.at[k])].index;
    find_near(part);
    part->last = NEW(arena, Leg, portion->outlets.count);
    part->assumed = NEW(arena, Leg, portion->outlets.count);
    for (Frame frame = FRAME_ROW; frame <= FRAME_SAMPLE; frame++) {
        Log *log = &part->logs[frame];
        log->own = NEW(arena, int32_t, log->variables.count);
        for (int32_t k = 0; k < log->variables.count; k++)
            log->own[k] = indices_find(portion->items, log->variables.at[k]);
    }
    part->stats.setup_seconds = seconds_now() - began;
}

/* A leg that is late takes effect now. */
static void take_leg(Part *part, int32_t place, Leg leg)
{
    Inlet *inlet = &part->inlets[place];
    const Leg *last = &inlet->legs.at[inlet->legs.count - 1];
    const double now = greater(last->t, part->company->plan->schedule == SCHEDULE_LOCKSTEP ? part->clock : -INFINITY);
    if (leg.t < now - 16 * DBL_EPSILON * fabs(now)) {
        const double gap = fabs(leg_value(&leg, now) - leg_value(last, now));
        part->lateness = greater(leg.jumps ? INFINITY : gap / leg.quantum, part->lateness);
    }
    PUSH(part->arena, inlet->legs, leg.t < now ? leg_from(&leg, now) : leg);
    if (!part->may_go_back)
        inlet_forget(inlet, part->clock);
    if (part->run)
        PUSH(part->run_arena, part->run->arrivals, part->sources[place]);
}

void part_receive(Part *part, int sent)
{
    const Indices suppliers = part->portion->suppliers;
    for (int32_t k = 0; part->outcome == OUTCOME_PAUSED && k < suppliers.count; k++) {
        const Messages messages = part->company->parts[suppliers.at[k]].sent[sent];
        for (int32_t m = 0; m < messages.count; m++)
            if (part->inlet_of[k][messages.at[m].outlet] != NONE)
                take_leg(part, part->inlet_of[k][messages.at[m].outlet], messages.at[m].leg);
    }
}

static void take_gauges(Part *part)
{
    const Gauges *theirs = part->company->gauges;
    Run *run = part->run;
    Indices columns = {0};
    for (int32_t k = 0; k < part->gauged.count; k++)
        PUSH(run->arena, columns, indices_find(part->portion->items, gauges_columns(theirs).at[part->gauged.at[k]]));
    Gauges *own = gauges_new(run->arena, part->system, run->settings, columns, run->point, run->stats);
    for (int32_t k = 0; k < columns.count; k++)
        gauges_take_over(own, k, theirs, part->gauged.at[k], run->t);
    run_use_gauges(run, own);
}

/* From where the whole was when it was cut. */
static void start(Part *part)
{
    const Company *company = part->company;
    const Run *whole = company->whole;
    const Portion *portion = part->portion;
    arena_free(part->books);
    part->books = arena_child(part->arena);
    Arena *arena = part->run_arena = arena_child(part->arena);
    part->transcript = transcript_new(part->books, whole->report);
    part->stats = (Stats){.steps_by_state = NEW(part->books, int64_t, portion->states),
                          .scale = whole->stats->scale,
                          .mean_scale = whole->stats->mean_scale,
                          .setup_seconds = part->stats.setup_seconds,
                          .arena = part->books};
    part->settings = inherit_settings(part->books, whole, part->system, part->logs[FRAME_SAMPLE].own,
                                      part->logs[FRAME_SAMPLE].wanted);
    part->settings.barred |= part->barred;
    part->settings.draws = portion->draws ? part->settings.draws : NULL;
    part->settings.team = part->system->outlets_are_forecast ? whole->settings->team : NULL;
    if (part->logs[FRAME_ROW].variables.count == 0)
        part->settings.rows = ROWS_FINAL;
    part->logs[FRAME_ROW].values.count = part->logs[FRAME_SAMPLE].values.count = part->outbox->count = 0;
    for (int32_t k = 0; k < portion->outlets.count; k++)
        part->last[k] = part->assumed[k] = first_leg(part, portion->outlets.at[k]);
    part->observer = (Observer){.row = observer_drop_row};
    Run *run = part->run = run_new(arena, part->system, &part->settings, part->kernels, part->transcript->report,
                                   &part->observer, &part->stats);
    run_follow(run, whole);
    if (part->gauged.count > 0)
        take_gauges(part);
    run->liaison = &part->liaison;
    run->waits = portion->inlets.count > 0 || company->plan->schedule != SCHEDULE_FLOW;
    for (int32_t k = 0; k < part->system->model->variables.count; k++) {
        run->point->values[k] = whole->point->values[portion->items.at[k]];
        run->point->doubts[k] = whole->point->doubts[portion->items.at[k]];
    }
    run_renew_events(run, company->starts);
    part->motor = company->launch(run, &part->opening);
}

void part_close(Part *part)
{
    if (!part->motor)
        return;
    part->motor->close(part->motor);
    arena_free(part->run_arena);
    part->motor = NULL;
    part->run = NULL;
}

void part_conclude(Part *part, Outcome outcome)
{
    const Run *run = part->run;
    part->outcome = outcome;
    part->firm = outcome == OUTCOME_OK ? INFINITY : run_firm_until(run);
    part->clock = outcome == OUTCOME_OK       ? INFINITY
                  : outcome == OUTCOME_FAILED ? fmin(fmax(part->clock, run->report->failed_at), run->settings->stop)
                                              : run->t;
    Integrator *integrator = run->point->integrator;
    part->foreseen = INFINITY;
    for (int32_t k = 0; outcome == OUTCOME_PAUSED && integrator->due && k < part->near.count; k++)
        part->foreseen = lesser(integrator->due(integrator, part->near.at[k]), part->foreseen);
    if (outcome != OUTCOME_PAUSED)
        part_close(part);
}

void part_advance(Part *part, int sent)
{
    part->outbox = &part->sent[sent];
    part->outbox->count = 0;
    const bool waits = part->company->plan->schedule == SCHEDULE_FLOW && part->limit <= part->clock;
    if (part->outcome != OUTCOME_PAUSED || waits)
        return;
    Outcome outcome = OUTCOME_HANDOVER;
    while (outcome == OUTCOME_HANDOVER) {
        if (!part->motor)
            start(part);
        part->observer.rewind = part->may_go_back ? agree : NULL;
        part->run->pause = greater(part->limit, part->run->t);
        part->run->allowance = part->stats.work + part->allowance;
        outcome = part->motor->advance(part->motor);
        if (outcome == OUTCOME_HANDOVER)
            part_close(part);
    }
    part_conclude(part, outcome);
    /* Once others have read its legs, it cannot take them back. */
    part->may_go_back &= part->portion->outlets.count == 0;
}
