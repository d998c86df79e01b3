/* Tells a file's header and rows from its titles, settings and units. For base/csv_reader.c. */
#ifndef QSOLVE_BASE_CSV_LAYOUT_H
#define QSOLVE_BASE_CSV_LAYOUT_H

#include "base/csv_split.h"

/* By the numbers of records. */
typedef struct {
    int32_t header;    /* CSV_NONE if there is none */
    int32_t first_row; /* what lies between the two is passed over */
    int32_t width;     /* of the widest row */
    bool has_values;   /* some row holds a number or a time stamp */
} Layout;

Layout csv_find_layout(const Records *records);
/* Whether half of these cells or more are units, and no other names the time or starts as a number does. */
bool csv_are_units(const CsvCell *cells, int32_t count);

#endif
