/* A chart as a script for gnuplot. It sees only the unit square and ready-made ticks, so that no range is too narrow
 * or too wide for it, and every medium has the same labels. */
#ifndef QSOLVE_CLI_PLOT_SCRIPT_H
#define QSOLVE_CLI_PLOT_SCRIPT_H

#include "cli/plot/chart.h"

/* Panels need a medium other than text. */
void script_write(FILE *file, const Chart *chart, Canvas canvas, Arena *arena);

#endif
