#include "cli/progress.h"

#include "base/clock.h"

#include <inttypes.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>

enum { BAR_WIDTH = 20, LINE_BYTES = 128, MINUTE = 60, HOUR = 60 * MINUTE, DAY = 24 * HOUR };

static const double PATIENCE_SECONDS = 1;

Progress progress_start(bool is_wanted, int64_t runs)
{
    return (Progress){is_wanted && isatty(STDERR_FILENO), false, seconds_now(), runs};
}

static void spell_time_left(char *text, size_t room, double seconds)
{
    if (seconds < 2 * MINUTE)
        (void)snprintf(text, room, "%.0f s left", seconds);
    else if (seconds < 2 * HOUR)
        (void)snprintf(text, room, "%.0f min left", seconds / MINUTE);
    else if (seconds < 2 * DAY)
        (void)snprintf(text, room, "%.0f h left", seconds / HOUR);
    else if (seconds < 365.0 * DAY)
        (void)snprintf(text, room, "%.0f days left", seconds / DAY);
    else
        (void)snprintf(text, room, "over a year left");
}

void progress_draw(Progress *progress, int64_t done, double t, double fraction)
{
    const double elapsed = seconds_now() - progress->began;
    if (!progress->is_wanted || elapsed < PATIENCE_SECONDS)
        return;
    const double share = ((double)done + fraction) / (double)progress->runs;
    char left[LINE_BYTES / 4], run[LINE_BYTES / 2] = "", line[2 * LINE_BYTES];
    spell_time_left(left, sizeof left, elapsed * (1 - share) / share);
    if (progress->runs > 1)
        (void)snprintf(run, sizeof run, "run %" PRId64 " of %" PRId64 ", ", done + 1, progress->runs);
    const int filled = (int)(share * BAR_WIDTH);
    (void)snprintf(line, sizeof line, "[%.*s%*s] %3.0f%%  %st = %.4g, %s", filled, "####################",
                   BAR_WIDTH - filled, "", 100 * share, run, t, left);
    /* A line that wrapped could not be erased. */
    struct winsize size;
    const int width = ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col ? size.ws_col - 1 : LINE_BYTES;
    (void)fprintf(stderr, "\r%.*s\033[K", width, line);
    progress->is_drawn = true;
}

void progress_erase(Progress *progress)
{
    if (progress->is_drawn)
        (void)fputs("\r\033[K", stderr);
    progress->is_drawn = false;
}
