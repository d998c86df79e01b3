#include "cli/times.h"

#include "base/csv_table.h"
#include "base/limits.h"
#include "cli/sweep/axis.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

bool times_are_in_file(const char *text)
{
    const bool begins_as_list =
        strncmp(text, "log:", strlen("log:")) == 0 || (strchr("0123456789+-.", *text) && strpbrk(text, ",:"));
    return text[strspn(text, "0123456789+-.,:eE ")] != '\0' && (!begins_as_list || access(text, F_OK) == 0);
}

/* Three steps of 0.1 miss 0.3 by a rounding, and so would miss a stop or a saved state there. */
static double time_of(const Axis *axis, int64_t k)
{
    const double t = sweep_number(axis, k), size = fmax(fabs(axis->first), fabs(t));
    if (axis->list || axis->is_logarithmic || k == 0 || t == axis->last || size < 1e-200)
        return t;
    const int exponent = (int)floor(log10(size)) - (DBL_DIG - 2);
    char text[64];
    (void)snprintf(text, sizeof text, "%.0fe%d", t / pow(10, exponent), exponent);
    const double decimal = strtod(text, NULL);
    return fabs(decimal - t) <= fmin(4 * DBL_EPSILON * size, 1e-3 * fabs(axis->step)) ? decimal : t;
}

/* The file's lines stay out of the report that every run copies. */
static bool read_file(Numbers *times, Arena *arena, Report *report, const char *path)
{
    report = report_fork(report, arena);
    const Csv *csv = csv_read(arena, report, path, NOWHERE);
    const double *all = csv ? csv_times(csv, arena, report) : NULL;
    for (int32_t row = 0; all && row < csv->row_count; row++)
        PUSH(arena, *times, all[row]);
    return all != NULL;
}

bool times_read(Numbers *times, Arena *arena, Report *report, const char *text)
{
    if (times_are_in_file(text))
        return read_file(times, arena, report, text);
    Axis axis = {.stride = 1};
    if (!axis_read(&axis, arena, report, "--at", text))
        return false;
    if (sweep_is_text(&axis))
        return report_error(report, NOWHERE,
                            "--at needs times as 0.5,2,7 or from:step:to or log:from:to:count, or a file, not '%s'",
                            text);
    if (axis.count > LIMIT_TIMES)
        return report_error(report, NOWHERE, "--at has more times than the limit of %d; use --dt", LIMIT_TIMES);
    for (int64_t k = 0; k < axis.count; k++) {
        const double t = time_of(&axis, k);
        if (k > 0 && t < times->at[k - 1])
            return report_error(report, NOWHERE, "--at goes back from %.15g to %.15g; give the times in order",
                                times->at[k - 1], t);
        PUSH(arena, *times, t);
    }
    return true;
}
