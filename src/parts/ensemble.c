#include "parts/ensemble.h"

#include "parts/inherit.h"
#include "parts/minutes.h"

#include <math.h>
#include <stddef.h>
#include <string.h>

static Ensemble *owner_of(Integrator *integrator)
{
    return (Ensemble *)((char *)integrator - offsetof(Ensemble, integrator));
}

static double read_point(Integrator *integrator, int32_t variable, double t)
{
    (void)t;
    return owner_of(integrator)->run->point->values[variable];
}

static void load_frame(Integrator *integrator, Frame frame)
{
    const Ensemble *ensemble = owner_of(integrator);
    ensemble->run->point->given = frame == FRAME_END ? NULL : ensemble->given;
    if (frame != FRAME_END)
        minutes_load(&ensemble->company, frame);
}

/* -1 for a state that is stepped in time. */
static int64_t read_steps(Integrator *integrator, int32_t variable)
{
    const Ensemble *ensemble = owner_of(integrator);
    const Part *part = &ensemble->parts[ensemble->company.plan->owners[variable]];
    Integrator *own = part->run ? part->run->point->integrator : NULL;
    return own && own->steps ? own->steps(own, indices_find(part->portion->items, variable)) : -1;
}

static Kernels *kernels_of_share(const Ensemble *ensemble, int32_t share)
{
    if (!ensemble->team)
        return ensemble->run->kernels;
    Kernels **kernels = &ensemble->run->settings->team_kernels[share];
    if (!*kernels)
        *kernels = kernels_fork(ensemble->run->kernels, team_arena(ensemble->team, share));
    return *kernels;
}

static void take_turn(const Ensemble *ensemble, Part *part)
{
    const int parity = (int)(ensemble->company.rounds % 2);
    if (ensemble->closes) {
        part_close(part);
        return;
    }
    part_receive(part, !parity);
    part_advance(part, parity);
    /* A small part may never get as far as a poll of its own. */
    if (ensemble->company.plan->schedule == SCHEDULE_FLOW)
        kernels_poll(part->kernels);
}

/* A part keeps to one share, whose kernels and arena it uses. Each share starts with one, and the others go to
 * whichever is free first. */
static void take_turns(Task *task, int32_t share)
{
    Ensemble *ensemble = (Ensemble *)((char *)task - offsetof(Ensemble, task));
    if (ensemble->company.rounds > 0 || ensemble->parts[share].arena) {
        for (int32_t k = 0; k < ensemble->count; k++)
            if (ensemble->share_of[k] == share)
                take_turn(ensemble, &ensemble->parts[k]);
        return;
    }
    for (int32_t k = share; k < ensemble->count; k = ensemble->shares + ensemble->claimed++) {
        ensemble->share_of[k] = share;
        part_equip(&ensemble->parts[k], ensemble->team ? team_arena(ensemble->team, share) : ensemble->arena,
                   kernels_of_share(ensemble, share));
        take_turn(ensemble, &ensemble->parts[k]);
    }
}

void ensemble_count(const Ensemble *ensemble)
{
    Stats *stats = ensemble->run->stats;
    const Stats *before = &ensemble->before;
    stats->steps = before->steps;
    stats->evaluations = before->evaluations;
    stats->events = before->events;
    stats->loop_solves = before->loop_solves;
    stats->loop_iterations = before->loop_iterations;
    stats->work = before->work;
    for (int32_t k = 0; k < ensemble->count; k++)
        stats_add(stats, &ensemble->parts[k].stats);
}

void ensemble_take_turns(Ensemble *ensemble)
{
    team_run(ensemble->team, &ensemble->task, ensemble->shares);
    ensemble->company.rounds++;
}

double ensemble_limit(const Ensemble *ensemble, double t)
{
    const double limit = fmin(fmax(t + ensemble->span, nextafter(t, INFINITY)), ensemble->run->pause);
    return limit < ensemble->run->settings->stop ? limit : INFINITY;
}

/* Parts that are alike warn alike, so each place in the model's text is warned of once. */
static void tell_remarks(Ensemble *ensemble, Remarks *remarks)
{
    for (int32_t k = 0; k < remarks->list.count; k++) {
        Remark remark = remarks->list.at[k];
        bool is_new = true;
        for (int32_t m = 0; is_new && m < ensemble->told.list.count; m++) {
            const Remark *told = &ensemble->told.list.at[m];
            is_new = told->position != remark.position ||
                     (remark.position == NOWHERE && strcmp(told->text, remark.text) != 0);
        }
        if (!is_new)
            continue;
        remark.text = arena_copy(ensemble->arena, remark.text, strlen(remark.text));
        PUSH(ensemble->arena, ensemble->told.list, remark);
        report_repeat(ensemble->run->report, &(Remarks){.list = {&remark, 1, 1}});
    }
    remarks->list.count = 0;
}

bool ensemble_deliver(Ensemble *ensemble)
{
    Run *run = ensemble->run;
    double t = run->settings->stop;
    for (int32_t k = 0; k < ensemble->count; k++) {
        Part *part = &ensemble->parts[k];
        t = fmin(t, fmin(part->clock, part->firm));
        part->may_go_back = false;
        if (part->transcript)
            tell_remarks(ensemble, &part->transcript->remarks);
    }
    if (!run_rows_before(run, t))
        return false;
    minutes_forget(&ensemble->company);
    const int64_t most = run->settings->max_steps;
    return (most == 0 || run->stats->steps <= most || run_report_step_limit(run, t)) && run_poll(run, t);
}

static void collect_gaugings(const Ensemble *ensemble)
{
    Stats *stats = ensemble->run->stats;
    for (const Part *part = ensemble->parts; part < ensemble->parts + ensemble->count; part++) {
        if (part->stats.gaugings && !stats->gaugings)
            stats->gaugings = NEW(stats->arena, Gauging, gauges_columns(ensemble->company.gauges).count);
        for (int32_t k = 0; part->stats.gaugings && k < part->gauged.count; k++)
            stats->gaugings[part->gauged.at[k]] = part->stats.gaugings[k];
    }
}

Outcome ensemble_finish(Ensemble *ensemble, Outcome outcome, double t)
{
    ensemble_count(ensemble);
    outcome = ensemble_deliver(ensemble) ? run_conclude(ensemble->run, outcome, t) : OUTCOME_FAILED;
    if (outcome != OUTCOME_FAILED)
        collect_gaugings(ensemble);
    return outcome;
}

static void keep_values(const Ensemble *ensemble, const Part *part, double t)
{
    const int32_t *owners = ensemble->company.plan->owners, *items = part->portion->items.at;
    const Point *point = part->run->point;
    run_read_engine(part->run, t, point->values);
    point_move(part->run->point, t);
    for (int32_t k = 0; k < part->system->model->variables.count; k++)
        if (owners[items[k]] == part - ensemble->parts)
            ensemble->kept[items[k]] = point->values[k];
    for (int32_t k = 0; k < part->gauged.count; k++)
        gauges_take_over(ensemble->company.gauges, part->gauged.at[k], part->run->gauges, k, t);
}

Outcome ensemble_end_round(Ensemble *ensemble)
{
    Run *run = ensemble->run;
    double t = INFINITY;
    ensemble_count(ensemble);
    for (int32_t k = 0; k < ensemble->count; k++) {
        const Part *part = &ensemble->parts[k];
        if (!part->run || events_deadline(part->run->events) < INFINITY)
            return run_poll(run, run->t) ? OUTCOME_OK : OUTCOME_FAILED;
        t = fmin(t, part->clock);
    }
    if (!ensemble_deliver(ensemble))
        return OUTCOME_FAILED;
    for (int32_t k = 0; k < ensemble->count; k++)
        keep_values(ensemble, &ensemble->parts[k], t);
    memcpy(run->point->values, ensemble->kept, (size_t)run->system->model->variables.count * sizeof(double));
    point_move(run->point, t);
    run->t = t;
    ensemble->has_kept = true;
    const Outcome outcome = run_consult(run, t);
    return outcome == OUTCOME_HANDOVER                ? ensemble_hand_back(ensemble)
           : outcome == OUTCOME_OK && t >= run->pause ? OUTCOME_PAUSED
                                                      : outcome;
}

Outcome ensemble_hand_back(Ensemble *ensemble)
{
    Run *run = ensemble->run;
    ensemble_count(ensemble);
    memcpy(run->point->values, ensemble->kept, (size_t)run->system->model->variables.count * sizeof(double));
    run->point->integrator = NULL;
    run_renew_events(run, ensemble->company.starts && !ensemble->has_kept);
    run_use_gauges(run, ensemble->company.gauges);
    ensemble->has_handed_back = true;
    return OUTCOME_HANDOVER;
}

static void list_part(const Ensemble *ensemble, const Part *part)
{
    Stats *stats = ensemble->run->stats;
    const Stats *own = &part->stats;
    if (!stats->arena || ensemble->has_handed_back)
        return;
    if (own->parts.count == 0)
        PUSH(stats->arena, stats->parts, (PartStats){own->method, part->portion->states, own->steps, own->work});
    for (int32_t k = 0; k < own->parts.count; k++)
        PUSH(stats->arena, stats->parts, own->parts.at[k]);
}

/* The scale of the quanta is the geometric mean of the parts'. Threads set their parts up side by side. */
static void sum_up(const Ensemble *ensemble)
{
    const Run *run = ensemble->run;
    Stats *stats = run->stats;
    double weight = 0, scale = 0, mean_scale = 0, most = -1;
    for (int32_t k = 0; k < ensemble->count; k++) {
        const Part *part = &ensemble->parts[k];
        const Stats *own = &part->stats;
        if (!part->books)
            continue;
        inherit_return_ranges(run, part->system, &part->settings);
        list_part(ensemble, part);
        for (int32_t m = 0; stats->steps_by_state && m < part->system->states.count; m++)
            stats->steps_by_state[run->system->roles[part->portion->items.at[part->system->states.at[m].variable]]
                                      .index] += own->steps_by_state[m];
        weight += part->portion->weight;
        scale += part->portion->weight * log(own->scale);
        mean_scale += part->portion->weight * log(own->mean_scale);
        stats->method = own->work > most ? own->method : stats->method;
        most = fmax(most, own->work);
        stats->has_stepped_in_time |= own->has_stepped_in_time;
        stats->has_failed_row |= own->has_failed_row;
        stats->native |= kernels_are_native(part->kernels);
        stats->setup_seconds += own->setup_seconds / ensemble->shares;
    }
    stats->scale = weight > 0 ? exp(scale / weight) : stats->scale;
    stats->mean_scale = weight > 0 ? exp(mean_scale / weight) : stats->mean_scale;
}

static void close_ensemble(Motor *motor)
{
    Ensemble *ensemble = (Ensemble *)motor;
    ensemble->closes = true;
    ensemble_take_turns(ensemble);
    sum_up(ensemble);
    minutes_return_noise(&ensemble->company);
    for (int32_t k = ensemble->count - 1; k >= 0; k--)
        arena_free(ensemble->parts[k].arena);
    ensemble->run->point->integrator = NULL;
    arena_free(ensemble->arena);
}

void ensemble_open(Ensemble *ensemble, Arena *arena, Run *run, const Plan *plan, Launcher *launch)
{
    Team *team = plan->schedule == SCHEDULE_TANDEM ? NULL : run->settings->team;
    Part *parts = NEW(arena, Part, plan->count);
    *ensemble = (Ensemble){{.close = close_ensemble},
                           {read_point, .frame_row = load_frame, .steps = read_steps},
                           {take_turns},
                           {run, plan, launch, parts, events_pending(run->events), .gauges = run->gauges},
                           arena,
                           run,
                           team,
                           plan->count,
                           team_size(team) < plan->count ? team_size(team) : plan->count,
                           parts,
                           .before = *run->stats};
    for (int32_t k = 0; k < plan->count; k++)
        parts[k] = (Part){.company = &ensemble->company,
                          .portion = &plan->portions[k],
                          .allowance = INFINITY,
                          .barred = BAR_PARTS,
                          .outcome = OUTCOME_PAUSED,
                          .clock = run->t,
                          .firm = run->t};
    for (int32_t k = 0; run->gauges && k < gauges_columns(run->gauges).count; k++)
        PUSH(arena, parts[plan->owners[gauges_columns(run->gauges).at[k]]].gauged, k);
    run_use_gauges(run, NULL);
    ensemble->share_of = NEW(arena, int32_t, plan->count);
    ensemble->given = minutes_assign(arena, &ensemble->company);
    ensemble->span = minutes_span(&ensemble->company, MOST_LOGGED);
    if (plan->schedule != SCHEDULE_FLOW)
        ensemble->kept =
            arena_duplicate(arena, run->point->values, (size_t)run->system->model->variables.count * sizeof(double));
    run_begin(run, &ensemble->integrator, NULL);
}
