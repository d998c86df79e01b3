#include "solve/companion.h"

#include <math.h>
#include <pthread.h>

/* A run that has not reached this poll would not pay for a thread. */
enum { STARTING_POLL = 3 };

struct Companion {
    Observer main_observer;
    Job main_job;
    Study *study;
    Settings settings;
    int64_t polls;
    bool is_running;
    pthread_t thread;
    _Atomic double budget;
    /* The thread's own. */
    Study own_study;
    Observer own_observer;
    jmp_buf escape;
    Arena *arena;
    Report *report;
    Trial *trial;
};

static Companion *owner_of(Observer *own_observer)
{
    return (Companion *)((char *)own_observer - offsetof(Companion, own_observer));
}

static bool keep_to_budget(Observer *observer, double t)
{
    const Companion *companion = owner_of(observer);
    (void)t;
    return companion->trial->stats.work <= companion->budget;
}

static void *accompany(void *object)
{
    Companion *companion = object;
    const Job *outer = companion->own_study.job;
    if (setjmp(companion->escape)) {
        companion->trial = NULL;
        return NULL;
    }
    Arena *arena = companion->arena = arena_new(&companion->escape);
    if (!arena)
        return NULL;
    const Job own = {arena,
                     outer->system,
                     &companion->settings,
                     kernels_fork(outer->kernels, arena),
                     companion->report,
                     &companion->own_observer,
                     NULL};
    companion->trial = trial_for_comparison(&companion->own_study, arena_duplicate(arena, &own, sizeof own),
                                            &companion->settings, INFINITY);
    trial_run(companion->trial);
    return NULL;
}

static void start(Companion *companion)
{
    companion->own_study = *companion->study;
    companion->own_study.team = NULL;
    companion->settings.herald = NULL;
    companion->report = report_fork(companion->study->job->report, companion->study->arena);
    companion->is_running = thread_start(&companion->thread, accompany, companion);
}

static Observer *outer_of(Observer *observer)
{
    return ((const Companion *)observer)->study->job->observer;
}

static bool pass_row(Observer *observer, double t, const double *values)
{
    return outer_of(observer)->row(outer_of(observer), t, values);
}

static bool pass_step(Observer *observer, double t, int32_t variable, double x, double q)
{
    return outer_of(observer)->step(outer_of(observer), t, variable, x, q);
}

/* Random draws are shared in the order of the main run, and a second engine would double a large model's memory. */
static bool on_progress(Observer *observer, double t)
{
    Companion *companion = (Companion *)observer;
    const Study *study = companion->study;
    if (++companion->polls == STARTING_POLL && study->team && !team_has_started(study->team) && !study->draws &&
        model_size(study->job->system->model) <= LARGE_MODEL)
        start(companion);
    return !outer_of(observer)->progress || outer_of(observer)->progress(outer_of(observer), t);
}

static void join(Companion *companion, double budget)
{
    companion->budget = budget;
    if (companion->is_running)
        (void)pthread_join(companion->thread, NULL);
    companion->is_running = false;
}

static void release(void *object)
{
    Companion *companion = object;
    join(companion, -1);
    arena_free(companion->arena);
}

Companion *companion_new(Study *study, const Settings *coarser)
{
    Companion *companion = NEW(study->arena, Companion, 1);
    *companion =
        (Companion){{pass_row, pass_step, on_progress, NULL},    *study->job, study, *coarser, .budget = INFINITY,
                    .own_observer = {.progress = keep_to_budget}};
    companion->main_job.observer = &companion->main_observer;
    arena_defer(study->arena, release, companion);
    return companion;
}

const Job *companion_main_job(const Companion *companion)
{
    return &companion->main_job;
}

const Trial *companion_finish(Companion *companion, double budget)
{
    Study *study = companion->study;
    join(companion, budget);
    const Trial *trial = companion->trial;
    if (!trial) {
        Trial *own = trial_for_comparison(study, study->job, &companion->settings, budget);
        trial = trial_run(own);
    }
    return trial->stats.work <= budget ? trial : NULL;
}
