/* The numbers of a file that is read as a table: which column is the abscissa, and what it holds. */
#ifndef QSOLVE_BASE_CSV_TABLE_H
#define QSOLVE_BASE_CSV_TABLE_H

#include "base/csv_reader.h"

/* The file's times, one for each row and never falling, as a table against time has them. Returns NULL after
 * reporting a fault. */
const double *csv_times(const Csv *csv, Arena *arena, Report *report);

#endif
