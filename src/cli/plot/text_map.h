/* A heat map in characters, which gnuplot cannot draw: as coloured blanks, or as signs that grow darker. */
#ifndef QSOLVE_CLI_PLOT_TEXT_MAP_H
#define QSOLVE_CLI_PLOT_TEXT_MAP_H

#include "cli/plot/chart.h"

/* The chart has one panel. */
void text_map_write(FILE *file, const Chart *chart, Canvas canvas, Arena *arena);

#endif
