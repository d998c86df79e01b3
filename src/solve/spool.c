#include "solve/spool.h"

#include "base/temporary.h"

#include <errno.h>
#include <math.h>
#include <string.h>
#include <unistd.h>

static bool report_file_fault(const Job *job)
{
    return report_error(job->report, NOWHERE, "cannot keep the rows in a temporary file: %s", strerror(errno));
}

static void measure(const Spool *spool, const double *values)
{
    for (int32_t k = 0; k < spool->job->settings->column_count + spool->extras; k++)
        spool->sizes[k] = fmax(spool->sizes[k], fabs(values[k]));
}

static bool record_row(Observer *observer, double t, const double *values)
{
    const Spool *spool = (const Spool *)observer;
    const Job *job = spool->job;
    const size_t count = (size_t)job->settings->column_count;
    if (fwrite(values, sizeof *values, count, spool->file) != count)
        return report_file_fault(job);
    if (spool->passes_rows)
        return job->observer->row(job->observer, t, values);
    measure(spool, values);
    return true;
}

/* Where the first run terminated sooner, its last row stands for the rest. */
static bool compare_row(Observer *observer, double t, const double *values)
{
    Spool *spool = (Spool *)observer;
    const Settings *settings = spool->job->settings;
    const size_t count = (size_t)settings->column_count;
    if (fread(spool->row, sizeof *values, count, spool->file) != count && ferror(spool->file))
        return report_file_fault(spool->job);
    measure(spool, values);
    bool bad = false;
    for (size_t k = 0; k < count; k++) {
        const double difference = fabs(values[k] - spool->row[k]);
        if (difference > spool->differences[k] || settings->rows == ROWS_FINAL) {
            spool->differences[k] = difference;
            spool->times[k] = t;
        }
        bad |= difference > settings->error;
        if (difference > fmax(settings->error, spool->sizes[k] / 10) && t < spool->parting)
            spool->parting = t;
    }
    spool->bad_rows += bad;
    return true;
}

static bool pass_progress(Observer *observer, double t)
{
    Observer *outer = ((const Spool *)observer)->job->observer;
    return !outer->progress || outer->progress(outer, t);
}

Spool *spool_new(Arena *arena, const Job *job, int32_t extras)
{
    Spool *spool = NEW(arena, Spool, 1);
    *spool = (Spool){.observer.progress = pass_progress, .job = job, .extras = extras, .file = temporary_file(arena)};
    if (!spool->file) {
        (void)report_file_fault(job);
        return NULL;
    }
    double **vectors[] = {&spool->differences, &spool->times, &spool->sizes, &spool->row};
    for (size_t k = 0; k < sizeof vectors / sizeof *vectors; k++)
        *vectors[k] = NEW(arena, double, job->settings->column_count + extras);
    return spool;
}

static void restart(const Spool *spool)
{
    rewind(spool->file);
    memset(spool->sizes, 0, (size_t)(spool->job->settings->column_count + spool->extras) * sizeof(double));
}

void spool_record(Spool *spool, bool passes_rows)
{
    restart(spool);
    spool->observer.row = record_row;
    spool->passes_rows = passes_rows;
}

bool spool_compare(Spool *spool)
{
    if (fflush(spool->file) != 0 || ftruncate(fileno(spool->file), ftello(spool->file)) != 0)
        return report_file_fault(spool->job);
    restart(spool);
    spool->observer.row = compare_row;
    spool->parting = INFINITY;
    spool->bad_rows = 0;
    for (int32_t k = 0; k < spool->job->settings->column_count; k++) {
        spool->differences[k] = 0;
        spool->times[k] = spool->job->settings->start;
    }
    return true;
}
