/* What the words in a table's cells say: a unit, the time, a count of rows, or that a reading is missing. */
#ifndef QSOLVE_BASE_CSV_WORDS_H
#define QSOLVE_BASE_CSV_WORDS_H

#include <stdbool.h>
#include <stddef.h>

/* One or more, and nothing else. */
bool csv_is_digits(const char *text);
/* Nothing, NaN, NA and the like. */
bool csv_says_missing(const char *text);
/* As "(V)", "m/s" and "Volt" do. */
bool csv_says_unit(const char *text);
bool csv_says_time_unit(const char *text);
/* The "ms" of "Time (ms)" or "(ms)", for any unit below a second; otherwise NULL. */
const char *csv_fraction_of_second(const char *text);
/* The length of a name without a unit in brackets at its end: 3 for "CH1 (V)". */
size_t csv_name_length(const char *name);
/* It is "time" in any case or "t", alone or with a unit of time. "T" is more often a temperature. */
bool csv_says_time(const char *name);
/* The same, or as "timestamp", "seconds" and "elapsed (s)" do. */
bool csv_suggests_time(const char *name);
/* As "run", "index" and "sample" do. */
bool csv_says_count(const char *name);

#endif
