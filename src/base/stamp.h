/* Dates and times of day, as loggers and data frames write them:
 *
 *     2024-02-28T23:00:00.25+01:00    2024/02/28 23:00    20240228T230000Z    28.02.2024    23:00:01    2 days 01:00:00
 *
 * A date such as 01/02/2024 is none of these, since it can be read in two ways. */
#ifndef QSOLVE_BASE_STAMP_H
#define QSOLVE_BASE_STAMP_H

#include <stdbool.h>
#include <stdint.h>

/* The fraction is kept apart, since one double would hold today's date only to 0.2 microseconds. */
typedef struct {
    int64_t seconds; /* from a fixed midnight; in UTC if there is a zone */
    double fraction;
    bool has_date, has_clock, has_zone;
} Stamp;

/* Whether the whole text is a stamp, of a day and a time that exist. */
bool stamp_parse(const char *text, Stamp *stamp);

static inline double stamp_since(Stamp stamp, Stamp origin)
{
    return (double)(stamp.seconds - origin.seconds) + (stamp.fraction - origin.fraction);
}

#endif
