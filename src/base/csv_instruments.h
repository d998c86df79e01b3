/* Three layouts that no general rule reads, each turned into a header with rows below it. For base/csv_reader.c.
 *
 * - SPICE's `print` writes pages, each under a ruled header that starts with "Index". Columns that do not fit follow
 *   as a table of their own, and messages stand before, between and after.
 * - Tektronix's small oscilloscopes write their settings beside the samples, in three columns to their left.
 * - Rigol's number the samples, and give the time of sample 0 and the interval under "Start" and "Increment". */
#ifndef QSOLVE_BASE_CSV_INSTRUMENTS_H
#define QSOLVE_BASE_CSV_INSTRUMENTS_H

#include "base/csv_split.h"

/* Whether it is from SPICE's `print`, whose cells blanks separate. */
bool csv_is_listing(Text text);
/* Returns false after reporting that its tables do not fit side by side. */
bool csv_join_pages(Arena *arena, Report *report, Records *records);
/* These two leave any other file as it is. */
void csv_drop_side_settings(Arena *arena, Records *records);
CsvClock csv_take_clock(Records *records);

#endif
