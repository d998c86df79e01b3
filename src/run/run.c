#include "run/run.h"

#include "base/clock.h"

#include <float.h>
#include <math.h>

struct RunWork {
    int64_t rows;      /* of the grid, so far */
    double settled_at; /* the last instant with events */
    double *values;    /* by column */
    double clock;      /* when the set-up, and then the integration, began */
    bool begun;
    double next_row; /* INFINITY if there is none */
    double deadline; /* as events_deadline last said */
    Numbers held;    /* the rows that wait for a trial to end: a time, then the columns */
};

/* The last row is not on this list: run_finish writes it. */
static void schedule_row(Run *run)
{
    const Settings *settings = run->settings;
    const double t = settings->start + (double)run->work->rows * settings->dt;
    const bool is_last = run->work->rows > 0 && t >= settings->stop - 1e-9 * settings->dt;
    run->work->next_row = settings->rows != ROWS_GRID || is_last || t >= settings->stop ? INFINITY : t;
    run->next_due = fmin(run->work->next_row, run->work->deadline);
}

Run *run_new(Arena *arena, const System *system, const Settings *settings, Kernels *kernels, Report *report,
             Observer *observer, Stats *stats)
{
    if (system->model->variables.count > LARGE_MODEL)
        arena_expect_large(arena);
    Run *run = NEW(arena, Run, 1);
    *run = (Run){arena, system, settings, kernels, report, observer, stats, .t = settings->start};
    run->work = NEW(arena, RunWork, 1);
    *run->work =
        (RunWork){0, -INFINITY, NEW(arena, double, settings->column_count), seconds_now(), .deadline = INFINITY};
    run->point = point_new(arena, system, settings, kernels, report);
    schedule_row(run);
    return run;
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
    run->stats->native = kernels_are_native(run->kernels);
}

static void frame_row(const Run *run, bool begins)
{
    Integrator *integrator = run->point->integrator;
    if (integrator && integrator->frame_row)
        integrator->frame_row(integrator, begins);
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
    run->next_due = fmin(work->next_row, work->deadline);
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
    point_move(run->point, values_at);
    frame_row(run, true);
    bool is_whole = true;
    for (int32_t k = 0; is_whole && k < settings->column_count; k++) {
        is_whole = point_compute(run->point, settings->columns[k]);
        run->work->values[k] = is_whole ? events_average(run->events, settings->columns[k]) : NAN;
    }
    frame_row(run, false);
    return is_whole && deliver_row(run, t);
}

static double rounding(const Run *run, double t)
{
    return fmin(8 * DBL_EPSILON * fmax(fabs(t), fabs(run->settings->start)), 1e-3 * run->settings->dt);
}

bool run_rows_before(Run *run, double t)
{
    enum { POLL_ROWS = 1024 };
    RunWork *work = run->work;
    while (run->next_due < t - rounding(run, t)) {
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
    const bool is_due = run->work->next_row <= t + rounding(run, t) || t == run->settings->stop;
    return is_due || write_row(run, t, t) ? OUTCOME_OK : OUTCOME_FAILED;
}

bool run_poll(Run *run, double t)
{
    kernels_poll(run->kernels);
    return !run->observer->progress || run->observer->progress(run->observer, t);
}

bool run_finish(Run *run, double t)
{
    return run_rows_before(run, t) && events_judge(run->events, t, true) && update_deadline(run) &&
           write_row(run, t, t);
}

void run_warn_coarse(const Run *run, int32_t variable, double motion, double quantum)
{
    const Model *model = run->system->model;
    const Declaration *declaration = model_declaration(model, variable);
    const double advice = motion / 1000;
    if (run->stats->advice)
        run->stats->advice[model->variables.at[variable].declaration] = advice;
    report_warning(run->report, declaration->position,
                   "'%s' moved, but never by ten of its quanta of %.3g, so it may be mostly error; try --dq %s=%.0e",
                   declaration->name, quantum, declaration->name, advice);
}
