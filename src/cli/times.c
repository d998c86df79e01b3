#include "cli/times.h"

#include "base/csv_table.h"
#include "base/limits.h"
#include "cli/sweep/axis.h"

#include <string.h>

bool times_are_in_file(const char *text)
{
    return strncmp(text, "log:", strlen("log:")) != 0 && text[strspn(text, "0123456789+-.,:eE ")] != '\0' &&
           !(strchr("0123456789+-.", *text) && strpbrk(text, ",:"));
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
    if (axis.count > LIMIT_CSV_CELLS)
        return report_error(report, NOWHERE, "--at has more times than the limit of %d; use --dt", LIMIT_CSV_CELLS);
    for (int64_t k = 0; k < axis.count; k++) {
        const double t = sweep_number(&axis, k);
        if (k > 0 && t < times->at[k - 1])
            return report_error(report, NOWHERE, "--at goes back from %.15g to %.15g; give the times in order",
                                times->at[k - 1], t);
        PUSH(arena, *times, t);
    }
    return true;
}
