#include "solve/holdback.h"

#include "base/temporary.h"
#include "base/transcript.h"

/* In values. Beyond the first, rows go to a temporary file. */
enum { MOST_IN_MEMORY = 1 << 16, MOST_HELD = 1 << 25 };

struct Holdback {
    Observer observer;
    Arena *arena;
    const Job *job;
    const Stats *stats;
    Holding holding;
    _Atomic double budget;
    bool was_refused, is_incomplete;
    Numbers rows; /* a time, then the columns */
    FILE *file;   /* of the rows before those, or NULL */
    int64_t filed;
    Transcript *transcript;
};

bool holdback_can_hold(const Settings *settings)
{
    const double rows = settings->rows == ROWS_GRID ? (settings->stop - settings->start) / settings->dt + 2 : 1;
    return settings->rows != ROWS_TRACE && rows * (settings->column_count + 1) < MOST_HELD;
}

static bool obey(Holdback *holdback, bool goes_on)
{
    holdback->was_refused |= !goes_on;
    return goes_on;
}

static void file_rows(Holdback *holdback)
{
    const size_t count = (size_t)holdback->rows.count;
    if (!holdback->file)
        holdback->file = temporary_file(holdback->arena);
    holdback->filed += holdback->rows.count;
    holdback->is_incomplete = !holdback->file || holdback->filed > MOST_HELD ||
                              fwrite(holdback->rows.at, sizeof(double), count, holdback->file) != count ||
                              fflush(holdback->file) != 0;
    holdback->rows.count = 0;
}

static bool on_row(Observer *observer, double t, const double *values)
{
    Holdback *holdback = (Holdback *)observer;
    Observer *outer = holdback->job->observer;
    if (holdback->holding == HOLD_NOTHING)
        return obey(holdback, outer->row(outer, t, values));
    if (holdback->is_incomplete)
        return true;
    PUSH(holdback->arena, holdback->rows, t);
    for (int32_t k = 0; k < holdback->job->settings->column_count; k++)
        PUSH(holdback->arena, holdback->rows, values[k]);
    if (holdback->rows.count >= MOST_IN_MEMORY)
        file_rows(holdback);
    return true;
}

static bool on_step(Observer *observer, double t, int32_t variable, double x, double q)
{
    Holdback *holdback = (Holdback *)observer;
    Observer *outer = holdback->job->observer;
    return holdback->holding != HOLD_NOTHING || obey(holdback, outer->step(outer, t, variable, x, q));
}

static bool on_progress(Observer *observer, double t)
{
    Holdback *holdback = (Holdback *)observer;
    Observer *outer = holdback->job->observer;
    if (holdback->holding != HOLD_NOTHING && holdback->stats->work > holdback->budget &&
        (holdback->is_incomplete || holdback->holding == HOLD_ALL_ROWS || !holdback_deliver(holdback)))
        return false;
    return !outer || !outer->progress || obey(holdback, outer->progress(outer, t));
}

static bool on_rewind(Observer *observer)
{
    Holdback *holdback = (Holdback *)observer;
    if (holdback->holding == HOLD_NOTHING)
        return false;
    holdback->rows.count = holdback->transcript->remarks.list.count = 0;
    holdback->filed = 0;
    if (holdback->file)
        rewind(holdback->file);
    return true;
}

static void stop_holding(Holdback *holdback)
{
    const Report *outer = holdback->job->report;
    holdback->holding = HOLD_NOTHING;
    holdback->transcript->report->remarks = NULL;
    holdback->transcript->report->advice = outer->advice ? outer->advice : outer->stream;
    holdback->transcript->report->quiet = outer->quiet || !outer->stream;
}

Holdback *holdback_new(Arena *arena, const Job *job, const Stats *stats, Holding holding, double budget)
{
    Holdback *holdback = NEW(arena, Holdback, 1);
    *holdback = (Holdback){{on_row, on_step, on_progress, on_rewind},
                           arena,
                           job,
                           stats,
                           holding,
                           budget,
                           .is_incomplete = holding == HOLD_NO_ROWS,
                           .transcript = transcript_new(arena, job->report)};
    if (holding == HOLD_NOTHING) {
        holdback->observer.rewind = NULL;
        stop_holding(holdback);
    }
    return holdback;
}

Observer *holdback_observer(Holdback *holdback)
{
    return &holdback->observer;
}

Report *holdback_report(const Holdback *holdback)
{
    return holdback->transcript->report;
}

void holdback_set_budget(Holdback *holdback, double budget)
{
    holdback->budget = budget;
}

bool holdback_was_refused(const Holdback *holdback)
{
    return holdback->was_refused;
}

bool holdback_is_incomplete(const Holdback *holdback)
{
    return holdback->is_incomplete;
}

bool holdback_deliver(Holdback *holdback)
{
    if (holdback->holding == HOLD_NOTHING)
        return !holdback->was_refused;
    const int32_t width = holdback->job->settings->column_count + 1;
    report_repeat(holdback->job->report, &holdback->transcript->remarks);
    stop_holding(holdback);
    double *row = NEW(holdback->arena, double, width);
    if (holdback->file)
        rewind(holdback->file);
    for (int64_t at = 0; at < holdback->filed; at += width) {
        if (fread(row, sizeof *row, (size_t)width, holdback->file) != (size_t)width)
            return obey(holdback, report_error(holdback->job->report, NOWHERE,
                                               "cannot read the rows back from a temporary file"));
        if (!on_row(&holdback->observer, row[0], row + 1))
            return false;
    }
    for (int32_t at = 0; at < holdback->rows.count; at += width)
        if (!on_row(&holdback->observer, holdback->rows.at[at], holdback->rows.at + at + 1))
            return false;
    return true;
}

void holdback_tell_errors(const Holdback *holdback)
{
    transcript_tell_errors(holdback->transcript, holdback->job->report);
}
