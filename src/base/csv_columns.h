/* Finds a file's columns by name or by number. A name also settles which of the headings is the header. */
#ifndef QSOLVE_BASE_CSV_COLUMNS_H
#define QSOLVE_BASE_CSV_COLUMNS_H

#include "base/csv_reader.h"

/* The column with this name, or else with it in another letter case, or before a unit in brackets. Digits that name no
 * column are its number, unless other columns have numbers for names. The heading that has the name becomes the header.
 * Both return CSV_NONE after reporting that there is no such column, or more than one. */
int32_t csv_column(Csv *csv, Report *report, const char *name, Position wanted_at);
/* It counts from 1, at the left edge of the file. */
int32_t csv_column_number(const Csv *csv, Report *report, double number, Position wanted_at);

/* The first heading below the header that is not known to be units, or NULL. */
const CsvCell *csv_stray_heading(const Csv *csv);
/* Whether the first column has no name and only numbers or names the rows, as pandas and R write it. */
bool csv_has_row_names(const Csv *csv);
bool csv_columns_equal(const Csv *csv, int32_t a, int32_t b);

/* The file as a sweep reads it: under the heading that has most of these names, and without row names. Returns NULL
 * after reporting that it has no header, or that a row below it is neither units nor values. */
const Csv *csv_of_settings(const Csv *csv, Arena *arena, Report *report, const char *const *names, int32_t count);

#endif
