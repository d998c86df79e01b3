#include "base/csv_table.h"

#include <strings.h>

static int32_t time_column(const Csv *csv)
{
    for (int32_t i = 0; i < csv->column_count; i++)
        if (strcasecmp(csv->header[i].text, "time") == 0 || strcasecmp(csv->header[i].text, "t") == 0)
            return i;
    return 0;
}

const double *csv_times(const Csv *csv, Arena *arena, Report *report)
{
    const int32_t column = time_column(csv);
    double *times = NEW(arena, double, csv->row_count);
    for (int32_t row = 0; row < csv->row_count; row++) {
        if (!csv_number(csv, report, row, column, &times[row]))
            return NULL;
        if (row && times[row] < times[row - 1]) {
            report_error(report, csv_cell(csv, row, column).position,
                         "the time goes back from %.15g to %.15g; sort the rows by it", times[row - 1], times[row]);
            return NULL;
        }
    }
    return times;
}
