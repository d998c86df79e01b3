/* Cuts the text of a table into records and cells, and tells which cells are numbers. For base/csv_reader.c. */
#ifndef QSOLVE_BASE_CSV_SPLIT_H
#define QSOLVE_BASE_CSV_SPLIT_H

#include "base/csv_reader.h"

/* A line with something in it. Empty cells at its end are not counted, and a ruled line is none. */
typedef struct {
    int32_t first, width; /* of Records.cells */
    bool is_comment;      /* it starts with '#', which its first cell does not hold */
} Record;

typedef struct {
    char separator; /* ' ' stands for any run of blanks */
    VECTOR(CsvCell) cells;
    VECTOR(Record) records;
} Records;

/* The separator that a sep= line names, or else the one that the rows show. */
char csv_guess_separator(Text text);
/* `first` is the position of the text. Returns false after reporting what is wrong. */
bool csv_split(Arena *arena, Report *report, Text text, Position first, Records *records);
/* Makes these cells the first record. */
void csv_put_first(Arena *arena, Records *records, const CsvCell *cells, int32_t count);

static inline const CsvCell *csv_cells(const Records *records, int32_t index)
{
    return records->cells.at + records->records.at[index].first;
}

/* Less than the record's width. */
int32_t csv_leading_empties(const Records *records, int32_t index);
bool csv_records_equal(const Records *records, int32_t a, int32_t b);
/* Decimal notation with a point or a comma, and with an exponent after E or Fortran's D. */
bool csv_cell_is_number(CsvCell cell, double *number);
/* A number or a time stamp. */
bool csv_cell_is_value(CsvCell cell);

#endif
