/* --at: the times of the rows, from a list or from a table file. */
#ifndef QSOLVE_CLI_TIMES_H
#define QSOLVE_CLI_TIMES_H

#include "cli/options.h"

bool times_are_in_file(const char *text);
/* They never fall. False after reporting what is wrong. */
bool times_read(Numbers *times, Arena *arena, Report *report, const char *text);

#endif
