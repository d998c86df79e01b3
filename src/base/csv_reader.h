/* Tables and sweep files as people save them: separated by commas, semicolons, tabs or blanks, with decimal commas,
 * quotes, a sep= line, titles, comments and empty rows. */
#ifndef QSOLVE_BASE_CSV_READER_H
#define QSOLVE_BASE_CSV_READER_H

#include "base/text.h"

typedef struct {
    const char *text; /* without quotes and padding; "" if the cell is empty or the row too short */
    Position position;
} CsvCell;

typedef struct {
    int32_t column_count, row_count; /* at least 1 each */
    const CsvCell *header;
    CsvCell *cells; /* row after row */
    const char *name;
    char separator;
    bool has_header;                   /* if not, the columns are called "1", "2", ... */
    bool decimal_comma, decimal_point; /* some number has one */
    bool sure_comma, bare_number;      /* a comma that groups no thousands; a number with no mark */
} Csv;

/* Both add the text to the report's sources, so the arena must outlive its use, and return NULL after
 * reporting what is wrong. A file that cannot be read
 * is reported at `wanted_at`, which may be NOWHERE. */
const Csv *csv_read(Arena *arena, Report *report, const char *path, Position wanted_at);
const Csv *csv_parse(Arena *arena, Report *report, const char *name, Text text);

static inline CsvCell csv_cell(const Csv *csv, int32_t row, int32_t column)
{
    return csv->cells[(size_t)row * (size_t)csv->column_count + (size_t)column];
}

/* The column with this name, or else with it in another letter case. Returns -1 after reporting that there is none, or
 * more than one. */
int32_t csv_column(const Csv *csv, Report *report, const char *name, Position wanted_at);
/* Whether the cell holds a finite number. */
bool csv_is_number(const Csv *csv, CsvCell cell, double *number);
/* The same, but reports a cell that does not. */
bool csv_number(const Csv *csv, Report *report, int32_t row, int32_t column, double *number);

#endif
