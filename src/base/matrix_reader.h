/* Matrices of numbers in the text files of Modelica's table blocks. A file begins with "#1", and holds any number of
 *
 *     double NAME(ROWS, COLUMNS)   # a comment
 *
 * each followed by its numbers row by row, apart by spaces, tabs, commas, semicolons or line ends. */
#ifndef QSOLVE_BASE_MATRIX_READER_H
#define QSOLVE_BASE_MATRIX_READER_H

#include "base/text.h"

typedef struct {
    int32_t rows, columns;
    double *numbers;     /* row by row; finite */
    Position *positions; /* of each, or NULL */
} Matrix;

/* These return NULL after a reported fault. The path and the text must outlive the report. */
const Matrix *matrix_parse(Arena *arena, Report *report, const char *path, Text text, const char *name);
/* A file of one matrix with a line for each row, after some lines of heading. Its first cell may be empty, for 0. */
const Matrix *matrix_parse_delimited(Arena *arena, Report *report, const char *path, Text text, char delimiter,
                                     int32_t heading_lines);

#endif
