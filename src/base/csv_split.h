/* Cuts the text of a table into records and cells, and tells which cells are numbers. For base/csv_reader.c. */
#ifndef QSOLVE_BASE_CSV_SPLIT_H
#define QSOLVE_BASE_CSV_SPLIT_H

#include "base/csv_reader.h"

/* A line with something in it. Empty cells at its end are not counted. */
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
/* Plain decimal notation, with a point or a comma. */
bool csv_spells_number(const char *text, size_t length, double *number);

#endif
