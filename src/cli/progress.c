#include "cli/progress.h"

#include "base/clock.h"
#include "base/platform.h"

#include <inttypes.h>
#include <math.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

enum { BAR_WIDTH = 20, RUNNER_WIDTH = 3, LINE_BYTES = 256, MINUTE = 60, HOUR = 60 * MINUTE, DAY = 24 * HOUR };
enum { TICK_NANOSECONDS = 100000000, SECOND_NANOSECONDS = 1000000000, USUAL_WIDTH = 80 };

static const double PATIENCE_SECONDS = 1;
static const char FILLING[BAR_WIDTH + 1] = "####################";

/* There is one terminal, so there is one bar. */
static struct {
    pthread_mutex_t lock;
    pthread_cond_t stopped;
    pthread_t thread;
    atomic_bool is_on;
    const char *stage; /* NULL once a run moves */
    const char *pass;  /* or NULL */
    double began;      /* the program */
    double moved;      /* when the pass or the sweep first did; NAN until then */
    int64_t done, runs;
    double t, fraction;
} bar = {.lock = PTHREAD_MUTEX_INITIALIZER, .stopped = PTHREAD_COND_INITIALIZER};

static void spell_time_left(char *text, size_t room, double seconds)
{
    if (seconds < 2 * MINUTE)
        (void)snprintf(text, room, ", %.0f s left", seconds);
    else if (seconds < 2 * HOUR)
        (void)snprintf(text, room, ", %.0f min left", seconds / MINUTE);
    else if (seconds < 2 * DAY)
        (void)snprintf(text, room, ", %.0f h left", seconds / HOUR);
    else if (seconds < 365.0 * DAY)
        (void)snprintf(text, room, ", %.0f days left", seconds / DAY);
    else
        (void)snprintf(text, room, ", over a year left");
}

static void spell_stage(char line[LINE_BYTES], double elapsed)
{
    const int turn = BAR_WIDTH - RUNNER_WIDTH, before = abs((int)fmod(10 * elapsed, 2 * turn) - turn);
    (void)snprintf(line, LINE_BYTES, "[%*s%.*s%*s] %s, %.0f s", before, "", RUNNER_WIDTH, FILLING, turn - before, "",
                   bar.stage, elapsed);
}

static void spell_run(char line[LINE_BYTES], double now)
{
    const double share = ((double)bar.done + bar.fraction) / (double)bar.runs;
    char left[LINE_BYTES / 8] = "", run[LINE_BYTES / 4] = "";
    if (!isnan(bar.moved))
        spell_time_left(left, sizeof left, (now - bar.moved) * (1 - share) / share);
    if (bar.runs > 1)
        (void)snprintf(run, sizeof run, "run %" PRId64 " of %" PRId64 ", ", bar.done + 1, bar.runs);
    else if (bar.pass)
        (void)snprintf(run, sizeof run, "%s, ", bar.pass);
    const int filled = (int)(share * BAR_WIDTH);
    (void)snprintf(line, LINE_BYTES, "[%.*s%*s] %3.0f%%  %st = %.4g%s", filled, FILLING, BAR_WIDTH - filled, "",
                   100 * share, run, bar.t, left);
}

/* A job in the background would draw over the shell's prompt. */
static bool is_in_background(void)
{
    const pid_t foreground = tcgetpgrp(STDERR_FILENO);
    return foreground > 0 && foreground != getpgrp();
}

static void draw(void)
{
    const double now = seconds_now();
    if (now - bar.began < PATIENCE_SECONDS || (!bar.stage && bar.runs == 0) || is_in_background())
        return;
    char line[LINE_BYTES];
    if (bar.stage)
        spell_stage(line, now - bar.began);
    else
        spell_run(line, now);
    /* A line that wrapped could not be erased. */
    const int columns = platform_window_size(STDERR_FILENO).columns, width = columns ? columns : USUAL_WIDTH;
    /* What erases it stays in the stream's buffer, and goes out with whatever is written next. */
    flockfile(stderr);
    (void)fprintf(stderr, "\r%.*s", width - 1, line);
    (void)fflush(stderr);
    (void)fputs("\r\033[K", stderr);
    funlockfile(stderr);
}

static void *keep_drawing(void *unused)
{
    (void)pthread_mutex_lock(&bar.lock);
    while (bar.is_on) {
        draw();
        struct timespec next;
        (void)clock_gettime(CLOCK_REALTIME, &next);
        next.tv_sec += (next.tv_nsec + TICK_NANOSECONDS) / SECOND_NANOSECONDS;
        next.tv_nsec = (next.tv_nsec + TICK_NANOSECONDS) % SECOND_NANOSECONDS;
        (void)pthread_cond_timedwait(&bar.stopped, &bar.lock, &next);
    }
    (void)pthread_mutex_unlock(&bar.lock);
    return unused;
}

static void release(void *unused)
{
    (void)unused;
    progress_stop();
}

void progress_start(Arena *arena)
{
    static char buffer[BUFSIZ];
    if (!isatty(STDERR_FILENO) || setvbuf(stderr, buffer, _IOLBF, sizeof buffer) != 0)
        return;
    arena_defer(arena, release, NULL);
    bar.began = seconds_now();
    bar.moved = NAN;
    /* Signals are for the threads whose waiting they must cut short. */
    sigset_t all, before;
    (void)sigfillset(&all);
    (void)pthread_sigmask(SIG_SETMASK, &all, &before);
    (void)pthread_mutex_lock(&bar.lock);
    bar.is_on = pthread_create(&bar.thread, NULL, keep_drawing, NULL) == 0;
    (void)pthread_mutex_unlock(&bar.lock);
    (void)pthread_sigmask(SIG_SETMASK, &before, NULL);
}

void progress_stop(void)
{
    if (!atomic_exchange(&bar.is_on, false))
        return;
    (void)pthread_mutex_lock(&bar.lock);
    (void)pthread_cond_signal(&bar.stopped);
    (void)pthread_mutex_unlock(&bar.lock);
    (void)pthread_join(bar.thread, NULL);
    (void)fflush(stderr);
}

bool progress_is_on(void)
{
    return bar.is_on;
}

void progress_stage(const char *name)
{
    (void)pthread_mutex_lock(&bar.lock);
    bar.stage = name;
    (void)pthread_mutex_unlock(&bar.lock);
}

void progress_pass(const char *name)
{
    (void)pthread_mutex_lock(&bar.lock);
    /* Until it moves, its name is the stage, unless the set-up is still going on. */
    if (!bar.stage || bar.stage == bar.pass)
        bar.stage = name;
    bar.pass = name;
    bar.moved = NAN;
    (void)pthread_mutex_unlock(&bar.lock);
}

void progress_move(int64_t done, int64_t runs, double t, double fraction)
{
    (void)pthread_mutex_lock(&bar.lock);
    bar.stage = NULL;
    bar.moved = isnan(bar.moved) ? seconds_now() : bar.moved;
    bar.done = done;
    bar.runs = runs;
    bar.t = t;
    bar.fraction = fraction;
    (void)pthread_mutex_unlock(&bar.lock);
}

void progress_hide(void)
{
    (void)pthread_mutex_lock(&bar.lock);
    if (bar.is_on)
        (void)fflush(stderr);
}

void progress_show(void)
{
    (void)pthread_mutex_unlock(&bar.lock);
}
