#include "cli/worker.h"

#include "base/clock.h"
#include "base/platform.h"
#include "base/team.h"
#include "cli/interrupt.h"
#include "cli/measures.h"
#include "cli/rows.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <pthread.h>
#include <string.h>

enum { SENDING_BYTES = 48 * 1024, MOST_IN_BATCH = 32, MOST_THREADS = 256 };

/* Long enough that taking turns costs next to nothing beside the runs. */
static const double BATCH_SECONDS = 5e-4;

typedef struct Worker Worker;

typedef struct {
    Relay relay;
    Worker *worker;
    Channel channel;
} Messages;

struct Worker {
    _Alignas(64) Observer observer; /* no two workers share a cache line */
    Herald herald;
    const Work *work;
    Order *order;
    CompilerTurn *compiler;
    pthread_t thread;
    jmp_buf escape;
    Arena *arena, *run_arena;
    Kernels *kernels;
    Variants variants;
    Messages errors, advice;
    Rows rows;
    Batch batch;
    double stop; /* of the latest run */
    Job job;
    const char **names; /* by variable, as --trace comes to need them */
    bool is_stopped, has_failed, has_rows;
};

const char *worker_run_name(int64_t run, Assignments swept, Arena *arena)
{
    return arena_format(arena, "run %" PRId64 " (%s)", run + 1, sweep_describe(swept, arena));
}

bool worker_check_columns(const Job *job, Words columns)
{
    const Words own = rows_column_names(job, job->arena);
    bool is_same = own.count == columns.count;
    for (int32_t i = 0; is_same && i < own.count; i++)
        is_same = strcmp(own.at[i], columns.at[i]) == 0;
    return is_same ||
           report_error(job->report, NOWHERE,
                        "its columns differ from the other runs'; name those that all runs have with --vars");
}

static bool send_rows(Worker *worker)
{
    const size_t length = (size_t)worker->rows.text.count;
    worker->rows.text.count = 0;
    if (length && !order_write(worker->order, worker->batch, CHANNEL_ROWS, worker->rows.text.at, length))
        worker->is_stopped = true;
    return !worker->is_stopped;
}

static void send_message(Worker *worker, Channel channel, const char *bytes, size_t length)
{
    (void)send_rows(worker);
    (void)order_write(worker->order, worker->batch, channel, bytes, length);
}

static void relay_message(Relay *relay, const char *line, size_t length)
{
    const Messages *messages = (const Messages *)relay;
    send_message(messages->worker, messages->channel, line, length);
}

/* Whatever has been said comes before the next row. */
static Worker *catch_up(Observer *observer)
{
    Worker *worker = (Worker *)observer;
    relay_flush(&worker->advice.relay);
    relay_flush(&worker->errors.relay);
    return worker;
}

/* A run that saves has its rows taken up to the time that it is saved at, interrupt or not. */
static bool end_row(Worker *worker)
{
    worker->has_rows = true;
    return worker->rows.text.count < SENDING_BYTES || send_rows(worker) ||
           (worker->work->saving && interrupt_pending());
}

static bool add_row(Worker *worker, double t, const double *values)
{
    const Work *work = worker->work;
    if (work->plot)
        plot_add_row(work->plot, worker->batch.turn, t, values);
    if (work->output)
        rows_add_values(&worker->rows, t, values, work->headings.count);
    return end_row(worker);
}

/* A row of the grid may fall short of --from by its rounding. */
static bool is_left_out(const Worker *worker, double t)
{
    const Settings *settings = worker->job.settings;
    return settings->gauges || t < settings->from - 4 * DBL_EPSILON * fmax(fabs(t), fabs(settings->start));
}

static bool on_row(Observer *observer, double t, const double *values)
{
    Worker *worker = catch_up(observer);
    return is_left_out(worker, t) || add_row(worker, t, values);
}

static bool add_summary(Worker *worker)
{
    const Job *job = &worker->job;
    if (job->stats->gaugings)
        return add_row(worker, job->settings->stop,
                       measures_take(worker->work->file->options->summary, job->stats->gaugings,
                                     job->settings->column_count, job->arena));
    report_warning(job->report, NOWHERE, "the run has ended before --from %.15g, so it has no summary",
                   job->settings->from);
    return true;
}

static void announce(Herald *herald, const char *pass)
{
    const Worker *worker = (const Worker *)((char *)herald - offsetof(Worker, herald));
    order_announce(worker->order, worker->batch, pass);
}

static bool on_step(Observer *observer, double t, int32_t variable, double x, double q)
{
    Worker *worker = catch_up(observer);
    const Work *work = worker->work;
    const Model *model = worker->job.system->model;
    if (is_left_out(worker, t))
        return true;
    if (!worker->names)
        worker->names = NEW(worker->run_arena, const char *, model->variables.count);
    if (!worker->names[variable])
        worker->names[variable] = model_name(model, variable, worker->run_arena);
    if (work->plot)
        plot_add_step(work->plot, worker->batch.turn, worker->job.settings, t, variable, x);
    if (work->output)
        rows_add_step(&worker->rows, t, worker->names[variable], x, q);
    return end_row(worker);
}

static bool on_progress(Observer *observer, double t)
{
    Worker *worker = catch_up(observer);
    const Settings *settings = worker->job.settings;
    const double fraction = (t - settings->start) / (settings->stop - settings->start);
    if (send_rows(worker) && !order_report(worker->order, worker->batch, t, fmin(fmax(fraction, 0), 1)))
        worker->is_stopped = true;
    return !worker->is_stopped;
}

static bool prepare_run(Worker *worker)
{
    const Work *work = worker->work;
    Job *job = &worker->job;
    const int64_t run = sweep_run(work->sweep, worker->batch.turn);
    const Assignments swept = sweep_values(work->sweep, run, job->arena);
    job->report->context = worker_run_name(run, swept, job->arena);
    rows_begin_run(&worker->rows, job->arena, run + 1, swept);
    if (worker->batch.turn > 0)
        rows_add_gap(&worker->rows);
    return variants_prepare(&worker->variants, sweep_settings(work->sweep, run, job->arena), job) &&
           worker_check_columns(job, work->columns);
}

static double processors_allowed(const Work *work)
{
    const double jobs = work->file->options->jobs;
    return !isnan(jobs) ? jobs : platform_processors();
}

static bool make_run(Worker *worker)
{
    const Work *work = worker->work;
    const double began = seconds_now();
    Job *job = &worker->job;
    *job = work->prepared ? *work->prepared : (Job){0};
    job->arena = worker->run_arena = arena_child(worker->arena);
    job->kernels = worker->kernels;
    job->observer = &worker->observer;
    job->report = report_fork(work->report, job->arena);
    job->report->stream = worker->errors.relay.stream;
    job->report->advice = worker->advice.relay.stream;
    worker->names = NULL;
    if (!work->prepared && !prepare_run(worker))
        return false;
    Settings settings = *job->settings;
    settings.threads = (int32_t)fmin(processors_allowed(work) / (double)work->sweep->turns, MOST_THREADS);
    settings.herald = work->prepared ? &worker->herald : NULL;
    settings.is_interrupted = interrupt_pending;
    job->settings = arena_duplicate(job->arena, &settings, sizeof settings);
    const double preparation_seconds = seconds_now() - began;
    worker->stop = job->settings->stop;
    const bool is_solved = solve(job) && (!job->settings->gauges || add_summary(catch_up(&worker->observer)));
    if (work->saving)
        saving_write(work->saving, job, worker->has_rows);
    summary_add(work->summary, job, worker->batch.turn, preparation_seconds);
    return is_solved;
}

static void equip(Worker *worker)
{
    const Options *options = worker->work->file->options;
    worker->variants =
        (Variants){worker->work->file, worker->arena, worker->work->variant, .analyses = worker->variants.analyses};
    worker->rows = rows_new(worker->arena, options);
    worker->kernels = kernels_new(worker->arena, (KernelMode)options->kernels);
    kernels_take_turns(worker->kernels, worker->compiler);
    kernels_cancel_when(worker->kernels, interrupt_pending);
    worker->errors = (Messages){{.deliver = relay_message}, worker, CHANNEL_ERRORS};
    worker->advice = (Messages){{.deliver = relay_message}, worker, CHANNEL_ADVICE};
    relay_open(&worker->errors.relay, worker->arena);
    relay_open(&worker->advice.relay, worker->arena);
}

/* False if memory ran out. */
static bool try_turn(Worker *worker)
{
    if (setjmp(worker->escape))
        return false;
    if (!worker->arena) {
        worker->arena = arena_new(&worker->escape);
        if (!worker->arena)
            return false;
        equip(worker);
    }
    worker->has_failed |= !make_run(worker);
    (void)catch_up(&worker->observer);
    arena_free(worker->run_arena);
    /* Runs too short to poll still get native kernels. */
    if (!worker->work->prepared)
        kernels_poll(worker->kernels);
    return true;
}

/* Kernels may be half built, so the next turn starts afresh. */
static void recover(Worker *worker)
{
    char run[32] = "", message[128];
    (void)send_rows(worker);
    arena_free(worker->arena);
    worker->arena = NULL;
    worker->has_failed = true;
    if (!worker->work->prepared)
        (void)snprintf(run, sizeof run, "run %" PRId64 ": ", sweep_run(worker->work->sweep, worker->batch.turn) + 1);
    const int length = snprintf(message, sizeof message, "qsolve: error: %sout of memory\n", run);
    send_message(worker, CHANNEL_ERRORS, message, (size_t)length);
}

/* Returns how many turns would fill BATCH_SECONDS at this batch's pace. */
static int64_t run_batch(Worker *worker)
{
    const Batch whole = worker->batch;
    const double began = seconds_now();
    for (int64_t turn = whole.turn; turn < whole.end && !worker->is_stopped; turn++) {
        worker->batch.turn = turn;
        if (!try_turn(worker))
            recover(worker);
    }
    const double pace = (seconds_now() - began) / (double)(whole.end - whole.turn);
    if (send_rows(worker) && !worker->work->prepared)
        (void)order_report(worker->order, worker->batch, worker->stop, 1);
    order_finish(worker->order, worker->batch, worker->is_stopped);
    return (int64_t)fmin(1 + BATCH_SECONDS / pace, MOST_IN_BATCH);
}

static void *take_turns(void *object)
{
    Worker *worker = object;
    for (int64_t wanted = 1; order_take(worker->order, wanted, &worker->batch);)
        wanted = run_batch(worker);
    summary_count_analyses(worker->work->summary, worker->variants.analyses);
    arena_free(worker->arena);
    return NULL;
}

static int32_t thread_count(const Work *work)
{
    return (int32_t)fmax(1, fmin(processors_allowed(work), (double)work->sweep->turns));
}

/* Returns how many workers there are, this thread included: fewer than wanted will do. */
static int32_t start_threads(Worker *workers, int32_t wanted)
{
    int32_t count = 1;
    while (count < wanted && thread_start(&workers[count].thread, take_turns, &workers[count]))
        count++;
    return count;
}

bool workers_run(const Work *work, Arena *arena)
{
    const int32_t wanted = thread_count(work);
    Order *order = order_new(arena, work->output, work->sweep->turns, wanted);
    CompilerTurn *compiler = NEW(arena, CompilerTurn, 1);
    Worker *workers = NEW(arena, Worker, wanted);
    for (int32_t i = 0; i < wanted; i++)
        workers[i] = (Worker){.observer = {on_row, on_step, on_progress, NULL},
                              .herald = {announce},
                              .work = work,
                              .order = order,
                              .compiler = compiler};
    const int32_t count = start_threads(workers, wanted);
    (void)take_turns(&workers[0]);
    /* An interrupt may have come before the first turn. */
    if (work->saving && !workers[0].job.system)
        saving_write(work->saving, work->prepared, false);
    bool has_failed = workers[0].has_failed;
    for (int32_t i = 1; i < count; i++) {
        (void)pthread_join(workers[i].thread, NULL);
        has_failed |= workers[i].has_failed;
    }
    return order_end(order, work->report) && !has_failed;
}
