/* Chooses the column that a table is read against. It is the first, after any row names; against time it is the one
 * that is called so. Whenever another choice would be as plausible, a remark says which was made. */
#ifndef QSOLVE_BASE_CSV_ABSCISSA_H
#define QSOLVE_BASE_CSV_ABSCISSA_H

#include "base/csv_reader.h"

/* Where the table is looked up. */
typedef enum { CSV_AT_TIME, CSV_AT_FUNCTION_OF_TIME, CSV_AT_OTHER } CsvArgument;

/* Faults point into the file. Remarks may be kept for longer than its text, so they point at what asked for it. */
typedef struct {
    Report *faults, *remarks;
    Position asked_at;
} CsvAsker;

/* `ordinate` is the column that is read against it, or CSV_NONE. Returns CSV_NONE after reporting a fault. */
int32_t csv_abscissa(const Csv *csv, CsvAsker asker, int32_t ordinate, CsvArgument argument);

#endif
