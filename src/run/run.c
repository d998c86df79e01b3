#include "run/run.h"

#include "base/clock.h"
#include "run/sampler.h"
#include "run/snapshot.h"
#include "run/source.h"

#include <float.h>
#include <math.h>

/* The digits that a state which seeds keeps beside given quanta, before those are refined. */
static const double SEED_ACCURACY = 1e-3;

struct RunWork {
    int64_t rows; /* of the grid, so far */
    int64_t gaugings;
    double settled_at; /* the last instant with events */
    double *values;    /* by column */
    double clock;      /* when the set-up, and then the integration, began */
    bool begun;
    double next_row;   /* INFINITY if there is none */
    double deadline;   /* as events_deadline last said */
    Numbers held;      /* the rows that wait for a trial to end: a time, then the columns */
    double written_at; /* the time of the last row */
    double halt;       /* INFINITY, or the time at which an interrupt ends a run that saves */
    const Settings *asked;
    Settings in_force; /* with the quanta of the present method */
};

static double next_sample(const Run *run)
{
    return run->settings->sampler ? sampler_next_time(run->settings->sampler) : INFINITY;
}

static double next_gauging(const Run *run)
{
    return run->gauges ? gauges_due(run->gauges) : INFINITY;
}

static void find_next_due(Run *run)
{
    run->next_due = fmin(fmin(run->work->next_row, run->work->deadline), fmin(next_sample(run), next_gauging(run)));
    run->next_due = fmin(run->next_due, run->work->halt);
}

/* A run that resumes has its first row at its start, and may then go on with the grid of the run before. */
static double grid_time(const Settings *settings, int64_t row)
{
    if (!settings->resumed || row == 0)
        return settings->start + (double)row * settings->dt;
    const double grid = settings->resumed->grid, gone = (settings->start - grid) / settings->dt;
    return grid +
           (floor(gone + 1e-9 + 8 * DBL_EPSILON * fabs(settings->start) / settings->dt) + (double)row) * settings->dt;
}

/* The last row is not on this list: run_finish writes it. */
static void schedule_row(Run *run)
{
    const Settings *settings = run->settings;
    const int64_t row = run->work->rows;
    const double t = !settings->times             ? grid_time(settings, row)
                     : row < settings->time_count ? settings->times[row]
                                                  : INFINITY;
    const bool is_last = !settings->times && row > 0 && t >= settings->stop - 1e-9 * settings->dt;
    run->work->next_row = settings->rows != ROWS_GRID || is_last || t >= settings->stop ? INFINITY : t;
    find_next_due(run);
}

Run *run_new(Arena *arena, const System *system, const Settings *settings, Kernels *kernels, Report *report,
             Observer *observer, Stats *stats)
{
    if (model_size(system->model) > LARGE_MODEL)
        arena_expect_large(arena);
    Run *run = NEW(arena, Run, 1);
    *run = (Run){arena,
                 system,
                 settings,
                 kernels,
                 report,
                 observer,
                 stats,
                 .t = settings->start,
                 .pause = INFINITY,
                 .allowance = INFINITY};
    run->work = NEW(arena, RunWork, 1);
    *run->work = (RunWork){0,
                           0,
                           -INFINITY,
                           NEW(arena, double, settings->column_count),
                           seconds_now(),
                           .deadline = INFINITY,
                           .written_at = -INFINITY,
                           .halt = INFINITY};
    run->work->asked = settings;
    run->work->in_force = *settings;
    run->settings = &run->work->in_force;
    run->point = point_new(arena, system, run->settings, kernels, report);
    if (settings->gauges && settings->column_count > 0 && stats->arena) {
        const Indices columns = {
            arena_duplicate(arena, settings->columns, (size_t)settings->column_count * sizeof(int32_t)),
            settings->column_count, 0};
        run->gauges = gauges_new(arena, system, run->settings, columns, run->point, stats);
    }
    schedule_row(run);
    return run;
}

void run_use_method(Run *run, const Method *method)
{
    const Settings *asked = run->work->asked;
    const double factor = method_level_factor(method);
    /* The engines that `auto` chooses from must be about as accurate as each other, at the finer levels too. */
    const double chosen_factor = method != asked->method && asked->chosen_level > 0 ? 100 : factor;
    /* A step's error adds up over the steps, while a quantum's does not. A second opinion must be far finer than the
     * run that it judges, and at order 3 that is cheap. */
    const bool is_tightened = method_steps_in_time(method) ? asked->accuracy > 0 || method != asked->method
                                                           : asked->ignores_given && method->order == 3;
    const double common = asked->refine * (is_tightened ? 10 : 1);
    const bool obeys = method == asked->method;
    run->work->in_force.refine = (obeys ? asked->refine : common) * pow(factor, asked->given_level);
    if (asked->scales)
        asked->scales->accuracy =
            (asked->accuracy > 0 ? asked->accuracy : SEED_ACCURACY) / common / pow(chosen_factor, asked->chosen_level);
    if (asked->scales)
        asked->scales->follows_decay =
            method_steps_in_time(method) && asked->chosen_level > 0 && run->system->states.count <= SMALL_MODEL;
    const double scale =
        1 / common / (asked->accuracy > 0 ? pow(chosen_factor, asked->chosen_level) : pow(factor, asked->given_level));
    run->stats->mean_scale += (scale - run->stats->scale) * (asked->stop - run->t) / (asked->stop - asked->start);
    run->stats->scale = scale;
    run->stats->has_stepped_in_time |= method_steps_in_time(method);
    run->stats->method = method;
}

void run_begin(Run *run, Integrator *integrator, const Switching *switching)
{
    events_attach(run->events, switching, run->kernels);
    kernels_prepare(run->kernels, run->report);
    run->point->integrator = integrator;
    if (run->work->begun)
        return;
    const double now = seconds_now();
    run->stats->setup_seconds += now - run->work->clock;
    run->work->clock = now;
    run->work->begun = true;
}

void run_end(Run *run)
{
    run->stats->run_seconds += seconds_now() - run->work->clock;
    run->stats->native |= kernels_are_native(run->kernels);
}

static void frame_row(const Run *run, Frame frame)
{
    Integrator *integrator = run->point->integrator;
    if (integrator && integrator->frame_row)
        integrator->frame_row(integrator, frame);
}

/* A state that fades may end within its quantum of 0, on either side. It is shown on its own. */
static inline double shown(const Run *run, int32_t variable, double value)
{
    const Scales *scales = run->settings->scales;
    const Role role = run->system->roles[variable];
    const bool has_crossed = scales && role.kind == ROLE_STATE && scales->sizes->kinds[role.index] == STATE_FADES &&
                             value * scales->starts[role.index] < 0 &&
                             settings_chooses(run->settings, run->system->model, variable);
    return has_crossed ? 0 : value;
}

static bool deliver_row(Run *run, double t)
{
    RunWork *work = run->work;
    if (work->deadline == INFINITY)
        return run->observer->row(run->observer, t, work->values);
    PUSH(run->arena, work->held, t);
    for (int32_t k = 0; k < run->settings->column_count; k++)
        PUSH(run->arena, work->held, work->values[k]);
    return true;
}

/* Follows the trials of accumulation.h, and lets the rows go once there is none. */
static bool update_deadline(Run *run)
{
    RunWork *work = run->work;
    work->deadline = events_deadline(run->events);
    find_next_due(run);
    if (work->deadline < INFINITY)
        return true;
    for (int32_t at = 0; at < work->held.count; at += 1 + run->settings->column_count)
        if (!run->observer->row(run->observer, work->held.at[at], work->held.at + at + 1))
            return false;
    work->held.count = 0;
    return true;
}

/* A row labelled t, with the values at a time that may differ from t by rounding. */
static bool write_row(Run *run, double t, double values_at)
{
    const Settings *settings = run->settings;
    if (settings->rows == ROWS_TRACE)
        return true;
    run->work->written_at = t;
    point_move(run->point, values_at);
    frame_row(run, FRAME_ROW);
    bool is_whole = !run->liaison || run->liaison->record(run->liaison, FRAME_ROW);
    const bool slides = events_slide(run->events);
    for (int32_t k = 0; is_whole && k < settings->column_count; k++) {
        const int32_t column = settings->columns[k];
        const double value = point_value(run->point, column);
        is_whole = isfinite(value) || point_compute(run->point, column);
        run->work->values[k] =
            is_whole ? shown(run, column, slides ? events_average(run->events, column) : value) : NAN;
    }
    frame_row(run, FRAME_END);
    run->stats->has_failed_row |= !is_whole;
    return is_whole && deliver_row(run, t);
}

static void take_sample(Run *run, double t, bool is_end)
{
    point_move(run->point, t);
    frame_row(run, FRAME_SAMPLE);
    if (run->liaison)
        (void)run->liaison->record(run->liaison, FRAME_SAMPLE);
    sampler_take(run->settings->sampler, run->system, run->point, run->events, run->settings->start, is_end);
    frame_row(run, FRAME_END);
    find_next_due(run);
}

static double rounding(const Run *run, double t)
{
    return fmin(8 * DBL_EPSILON * fmax(fabs(t), fabs(run->settings->start)), 1e-3 * run->settings->dt);
}

static void take_snapshot(Run *run, double t)
{
    point_move(run->point, t);
    frame_row(run, FRAME_ROW);
    Snapshot *snapshot = snapshot_take(run->system, run->settings, run->point, run->events, run->stats->arena);
    for (int32_t k = 0; k < run->system->model->variables.count; k++)
        snapshot->values[k] = shown(run, k, snapshot->values[k]);
    run->stats->snapshot = snapshot;
    frame_row(run, FRAME_END);
}

/* Ends an interrupted run with a row and a snapshot. All that was due by then has happened. Returns false. */
static bool halt(Run *run)
{
    const RunWork *work = run->work;
    const double t = fmax(work->halt, fmax(work->settled_at, work->written_at));
    if (events_judge(run->events, t, true) && update_deadline(run) &&
        (work->written_at >= t - rounding(run, t) || write_row(run, t, t)))
        take_snapshot(run, t);
    return false;
}

bool run_rows_before(Run *run, double t)
{
    enum { POLL_ROWS = 1024 };
    RunWork *work = run->work;
    while (run->next_due < t - rounding(run, t)) {
        if (run->next_due == next_sample(run)) {
            take_sample(run, fmax(run->next_due, work->settled_at), false);
            continue;
        }
        if (run->next_due == next_gauging(run)) {
            const bool is_whole = gauges_renew(run->gauges, run->events, work->settled_at, t);
            find_next_due(run);
            run->stats->has_failed_row |= !is_whole;
            if (!is_whole || (++work->gaugings % POLL_ROWS == 0 && !run_poll(run, t)))
                return false;
            continue;
        }
        if (run->next_due == work->halt && work->halt < work->next_row)
            return halt(run);
        if (work->deadline < work->next_row) {
            if (!events_judge(run->events, fmax(work->deadline, work->settled_at), false) || !update_deadline(run))
                return false;
            continue;
        }
        if (!write_row(run, work->next_row, fmax(work->next_row, work->settled_at)))
            return false;
        if (++work->rows % POLL_ROWS == 0 && !run_poll(run, work->next_row))
            return false;
        schedule_row(run);
    }
    return true;
}

Outcome run_pause(Run *run)
{
    run->t = run->pause;
    return run_rows_before(run, run->pause) ? OUTCOME_PAUSED : OUTCOME_FAILED;
}

void run_note_jump(Run *run, double t)
{
    run->work->settled_at = t;
}

void run_use_gauges(Run *run, Gauges *gauges)
{
    run->gauges = gauges;
    find_next_due(run);
}

void run_notice(Run *run, int32_t variable, double t)
{
    gauges_notice(run->gauges, variable, t);
    run->next_due = fmin(run->next_due, gauges_due(run->gauges));
}

double run_firm_until(const Run *run)
{
    return run->work->held.count ? run->work->held.at[0] : fmin(run->work->next_row, next_sample(run));
}

static bool wants_event_rows(const Run *run)
{
    return run->settings->event_rows && run->settings->rows == ROWS_GRID;
}

bool run_before_events(Run *run, double t)
{
    /* Just before t, since at t itself a source already has its new value. */
    return !wants_event_rows(run) || write_row(run, t, fmax(t - 2 * DBL_EPSILON * fabs(t), run->work->settled_at));
}

Outcome run_settle(Run *run, double t)
{
    const Outcome outcome = events_settle(run->events, t);
    run->work->settled_at = t;
    if (outcome != OUTCOME_FAILED && events_deadline(run->events) != run->work->deadline && !update_deadline(run))
        return OUTCOME_FAILED;
    if (outcome != OUTCOME_OK || !wants_event_rows(run))
        return outcome;
    /* A row that is due now anyway is the row after. */
    const bool is_due =
        run->work->next_row <= t + rounding(run, t) ||
        (t == run->settings->stop && (!run->settings->times || run->work->rows < run->settings->time_count));
    return is_due || write_row(run, t, t) ? OUTCOME_OK : OUTCOME_FAILED;
}

bool run_report_step_limit(const Run *run, double t)
{
    return report_failure(run->report, NOWHERE, t, "raise --max-steps, or try a larger tolerance or another method",
                          "the limit of %lld steps is passed", (long long)run->settings->max_steps);
}

bool run_poll(Run *run, double t)
{
    kernels_poll(run->kernels);
    const Settings *settings = run->settings;
    if (!run->observer->progress || run->observer->progress(run->observer, t))
        return true;
    if (!settings->saves || !settings->is_interrupted || !settings->is_interrupted())
        return false;
    run->work->halt = fmin(run->work->halt, t);
    find_next_due(run);
    return true;
}

/* Of a list, those that are due now. If the model has ended the run before the list's end, there is one all the same.
 */
static bool write_last_rows(Run *run, double t)
{
    const Settings *settings = run->settings;
    if (!settings->times || settings->rows != ROWS_GRID)
        return write_row(run, t, t);
    int64_t row = run->work->rows;
    if (row < settings->time_count && settings->times[row] > t)
        return write_row(run, t, t);
    for (; row < settings->time_count && settings->times[row] <= t; row++)
        if (!write_row(run, settings->times[row], t))
            return false;
    return true;
}

bool run_finish(Run *run, double t)
{
    if (!run_rows_before(run, t) || !events_judge(run->events, t, true) || !update_deadline(run))
        return false;
    if (run->settings->sampler)
        take_sample(run, t, true);
    if (run->gauges && t >= run->settings->from) {
        run->stats->gaugings = NEW(run->stats->arena, Gauging, gauges_columns(run->gauges).count);
        if (!gauges_finish(run->gauges, run->events, t, run->stats->gaugings))
            return false;
    }
    if (!write_last_rows(run, t))
        return false;
    if (run->settings->saves)
        take_snapshot(run, t);
    return true;
}

void run_read_engine(const Run *run, double t, double *values)
{
    const System *system = run->system;
    Integrator *integrator = run->point->integrator;
    for (int32_t variable = 0; variable < system->model->variables.count; variable++) {
        const Role role = system->roles[variable];
        if (role.kind == ROLE_STATE || role.kind == ROLE_DELAY ||
            (role.kind == ROLE_DEFINED && system->definitions.at[role.index].kind == DEFINITION_BLOCK))
            values[variable] = integrator->read(integrator, variable, t);
    }
}

Outcome run_conclude(Run *run, Outcome outcome, double t)
{
    if (outcome == OUTCOME_HANDOVER) {
        events_detach(run->events);
        run_read_engine(run, t, run->point->values);
    }
    if (outcome == OUTCOME_HANDOVER && run->gauges) {
        gauges_notice_all(run->gauges, t);
        find_next_due(run);
    }
    if (outcome != OUTCOME_FAILED && outcome != OUTCOME_PAUSED)
        run->t = t;
    return (outcome == OUTCOME_OK || outcome == OUTCOME_TERMINATED) && !run_finish(run, t) ? OUTCOME_FAILED : outcome;
}

const Settings *run_asked(const Run *run)
{
    return run->work->asked;
}

void run_follow(Run *run, const Run *other)
{
    run->t = other->t;
    run->work->rows = other->work->rows;
    run->work->settled_at = other->work->settled_at;
    schedule_row(run);
}

void run_renew_events(Run *run, bool starts)
{
    const Model *model = run->system->model;
    point_move(run->point, run->t);
    run->events = events_new(run->arena, run->system, run->settings, run->point, run->report, run->stats);
    for (int32_t k = 0; starts && k < model->sources.count; k++)
        if (source_ticks_at_start(model, &model->sources.at[k], run->settings->start, run->settings->stop))
            events_tick(run->events, model->sources.at[k].variable);
}

bool observer_drop_row(Observer *observer, double t, const double *values)
{
    (void)observer, (void)t, (void)values;
    return true;
}

Run *run_fork(Run *run, Arena *arena, double t, Stats *stats)
{
    Settings settings = *run->work->asked;
    settings.rows = ROWS_FINAL;
    settings.column_count = 0;
    settings.draws = NULL;
    settings.sampler = NULL;
    settings.max_steps = 0;
    settings.saves = false;
    settings.scales = settings.scales ? scales_copy(arena, settings.scales) : NULL;
    Observer *observer = NEW(arena, Observer, 1);
    observer->row = observer_drop_row;
    Run *fork = run_new(arena, run->system, arena_duplicate(arena, &settings, sizeof settings), run->kernels,
                        report_new(arena, NULL), observer, stats);
    memcpy(fork->point->values, run->point->values, (size_t)run->system->model->variables.count * sizeof(double));
    run_read_engine(run, t, fork->point->values);
    fork->t = t;
    run_renew_events(fork, false);
    return fork;
}

static double operations(const Model *model, Expr expr)
{
    const Shape *shape = expr_shape(model, expr);
    double count = 0;
    for (int32_t k = 0; k < shape->node_count; k++)
        count += shape->nodes[k].op >= OP_POW && shape->nodes[k].op <= OP_ERF ? 12 : 1;
    return count;
}

Weights run_weights(const Run *run)
{
    enum { MOST_SAMPLES = 64 };
    const System *system = run->system;
    double rates = 0, samples = 0, loops = 0, blocks = 0;
    for (int32_t k = 0; k < system->states.count; k += 1 + system->states.count / MOST_SAMPLES, samples++)
        rates += operations(system->model, system->states.at[k].rate);
    for (int32_t k = 0; k < system->definitions.count; k++) {
        const Definition *definition = &system->definitions.at[k];
        if (definition->kind != DEFINITION_BLOCK)
            continue;
        blocks++;
        for (int32_t m = 0; m < definition->exprs.count; m++)
            loops += 20 + operations(system->model, system->exprs.at[definition->exprs.first + m]);
    }
    return (Weights){rates / fmax(samples, 1), loops / fmax(blocks, 1)};
}
