#include "accuracy/spool.h"

#include <errno.h>
#include <math.h>
#include <string.h>
#include <unistd.h>

static bool report_file_fault(const Job *job)
{
    return report_error(job->report, NOWHERE, "cannot keep the rows in a temporary file: %s", strerror(errno));
}

static bool record_row(Observer *observer, double t, const double *values)
{
    const Spool *spool = (const Spool *)observer;
    const Job *job = spool->job;
    const size_t count = (size_t)job->settings->column_count;
    if (fwrite(values, sizeof *values, count, spool->file) != count)
        return report_file_fault(job);
    return !spool->passes_rows || job->observer->row(job->observer, t, values);
}

/* Where the first run terminated sooner, its last row stands for the rest. */
static bool compare_row(Observer *observer, double t, const double *values)
{
    Spool *spool = (Spool *)observer;
    const Settings *settings = spool->job->settings;
    const size_t count = (size_t)settings->column_count;
    if (fread(spool->row, sizeof *values, count, spool->file) != count && ferror(spool->file))
        return report_file_fault(spool->job);
    for (size_t k = 0; k < count; k++) {
        const double difference = fabs(values[k] - spool->row[k]);
        spool->sizes[k] = fmax(spool->sizes[k], fabs(values[k]));
        if (difference > spool->differences[k]) {
            spool->differences[k] = difference;
            spool->times[k] = t;
        }
        if (difference > settings->error && t < spool->parting)
            spool->parting = t;
    }
    return true;
}

static bool pass_progress(Observer *observer, double t)
{
    Observer *outer = ((const Spool *)observer)->job->observer;
    return !outer->progress || outer->progress(outer, t);
}

static void close_file(void *file)
{
    (void)fclose(file);
}

Spool *spool_new(Arena *arena, const Job *job)
{
    Spool *spool = NEW(arena, Spool, 1);
    *spool = (Spool){.observer.progress = pass_progress, .job = job, .file = tmpfile()};
    if (!spool->file) {
        (void)report_file_fault(job);
        return NULL;
    }
    arena_defer(arena, close_file, spool->file);
    double **vectors[] = {&spool->differences, &spool->times, &spool->sizes, &spool->row};
    for (size_t k = 0; k < sizeof vectors / sizeof *vectors; k++)
        *vectors[k] = NEW(arena, double, job->settings->column_count);
    return spool;
}

void spool_record(Spool *spool, bool passes_rows)
{
    rewind(spool->file);
    spool->observer.row = record_row;
    spool->passes_rows = passes_rows;
}

bool spool_compare(Spool *spool)
{
    if (fflush(spool->file) != 0 || ftruncate(fileno(spool->file), ftello(spool->file)) != 0)
        return report_file_fault(spool->job);
    rewind(spool->file);
    spool->observer.row = compare_row;
    spool->parting = INFINITY;
    for (int32_t k = 0; k < spool->job->settings->column_count; k++) {
        spool->differences[k] = spool->sizes[k] = 0;
        spool->times[k] = spool->job->settings->start;
    }
    return true;
}
