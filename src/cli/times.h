/* --at: the times of the rows, from a list or from a table file. */
#ifndef QSOLVE_CLI_TIMES_H
#define QSOLVE_CLI_TIMES_H

#include "cli/options.h"

/* A name such as 2024-03-01T10:30.csv is a file's if there is one, and otherwise a faulty list. */
bool times_are_in_file(const char *text);
/* They never fall. False after reporting what is wrong. */
bool times_read(Numbers *times, Arena *arena, Report *report, const char *text);

#endif
