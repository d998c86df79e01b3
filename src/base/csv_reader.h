/* Tables and sweep files as people and instruments save them: separated by commas, semicolons, tabs or blanks, with
 * decimal commas, quotes, a sep= line, titles, settings, units, comments and empty rows. This gives their cells;
 * base/csv_columns.h finds a column, and base/csv_table.h reads it against another. */
#ifndef QSOLVE_BASE_CSV_READER_H
#define QSOLVE_BASE_CSV_READER_H

#include "base/text.h"

enum { CSV_NONE = -1 };

typedef struct {
    const char *text; /* without quotes and padding; "" if the cell is empty or the row too short */
    Position position;
    bool is_quoted;
} CsvCell;

/* Unless the step is 0, the first column numbers samples that are this far apart in time. */
typedef struct {
    double start, step;
} CsvClock;

typedef struct {
    int32_t column_count, row_count; /* at least 1 each */
    /* Which of the rows above the numbers has the names is not always clear, so all are kept, from the top down. */
    int32_t heading_count;
    const CsvCell *headings;
    const CsvCell *header; /* the likeliest of them, or the columns' numbers if there are none */
    const CsvCell *cells;  /* row after row */
    int32_t margin;        /* how many empty columns have been dropped on the left */
    CsvClock clock;
    const char *name;
    char separator;
    bool guesses_row_names;            /* the header is one cell short, and the first column counts the rows */
    bool decimal_comma, decimal_point; /* some number has one */
    bool sure_comma, bare_number;      /* a comma that groups no thousands; a number with no mark */
} Csv;

/* Both add the text to the report's sources, so the arena must outlive its use, and return NULL after reporting what is
 * wrong. A file that cannot be read is reported at `wanted_at`, which may be NOWHERE. */
const Csv *csv_read(Arena *arena, Report *report, const char *path, Position wanted_at);
const Csv *csv_parse(Arena *arena, Report *report, const char *name, Text text);

static inline CsvCell csv_cell(const Csv *csv, int32_t row, int32_t column)
{
    return csv->cells[(size_t)row * (size_t)csv->column_count + (size_t)column];
}

/* With the count of headings for an index, it is where they end. */
static inline const CsvCell *csv_heading(const Csv *csv, int32_t index)
{
    return csv->headings + (size_t)index * (size_t)csv->column_count;
}

/* Whether the cell holds a finite number. */
bool csv_is_number(const Csv *csv, CsvCell cell, double *number);
/* The same, but reports a cell that does not. */
bool csv_number(const Csv *csv, Report *report, int32_t row, int32_t column, double *number);

#endif
