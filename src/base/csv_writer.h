/* The cells of a CSV file, written into memory. Each function returns the end of what it wrote, and adds no NUL. */
#ifndef QSOLVE_BASE_CSV_WRITER_H
#define QSOLVE_BASE_CSV_WRITER_H

#include <stddef.h>

enum { CSV_NUMBER_BYTES = 32, CSV_MAX_DIGITS = 17 };

/* The bytes of printf's %.*g, for 1 to CSV_MAX_DIGITS digits. Needs room for CSV_NUMBER_BYTES. */
char *csv_put_number(char *at, double value, int digits);

/* Quoted if it holds the separator, a quote or a line end. Text that a spreadsheet would take for a formula gets an
 * apostrophe in front. Needs csv_text_room(text). */
char *csv_put_text(char *at, const char *text, char separator);
size_t csv_text_room(const char *text);

#endif
