/* The numbers of a file that is read as a table. Time stamps become seconds from the first row's, and a row whose
 * reading is missing is left out, so that its neighbours bridge the gap. */
#ifndef QSOLVE_BASE_CSV_TABLE_H
#define QSOLVE_BASE_CSV_TABLE_H

#include "base/csv_abscissa.h"

typedef struct {
    int32_t count;              /* at least 1; 0 after a reported fault */
    double *abscissas, *values; /* the abscissas never fall */
    Position repeated;          /* of the first abscissa that equals the one before, or NOWHERE */
    Position open_end;          /* of a missing reading in the first or last row, or NOWHERE */
} CsvCurve;

typedef struct {
    int32_t counts[2];    /* of rows and of columns, at least 1; 0 after a reported fault */
    double *abscissas[2]; /* increasing */
    double *values;       /* row after row */
} CsvGrid;

CsvCurve csv_curve(const Csv *csv, Arena *arena, CsvAsker asker, int32_t abscissa, int32_t ordinate);
/* The first column is one axis and the first row the other. The corner may hold anything. */
CsvGrid csv_grid(const Csv *csv, Arena *arena, Report *report);
/* The file's times, one for each row and never falling, as a table against time has them. Returns NULL after reporting
 * a fault. */
const double *csv_times(const Csv *csv, Arena *arena, Report *report);

#endif
