/* gnuplot as a child process, without a shell, and without any file that could be left behind. */
#ifndef QSOLVE_CLI_PLOT_GNUPLOT_H
#define QSOLVE_CLI_PLOT_GNUPLOT_H

#include "cli/output.h"

/* False after reporting what to install. */
bool gnuplot_check(Arena *arena, Report *report);
/* A stream for a script, which the arena closes. NULL after reporting why there is none. */
FILE *gnuplot_script(Arena *arena, Report *report);
/* Writes a string that gnuplot takes as text, whatever it holds. */
void gnuplot_quote(FILE *script, const char *text);
/* Runs the script and, if that succeeds, writes what it printed to `picture`. False after reporting why not. */
bool gnuplot_run(FILE *script, Output *picture, Arena *arena, Report *report);

#endif
