/* --plot: gathers what is to be drawn in bounded memory while the runs go, and has gnuplot draw it. */
#ifndef QSOLVE_CLI_PLOT_PLOT_H
#define QSOLVE_CLI_PLOT_PLOT_H

#include "cli/output.h"
#include "cli/sweep/sweep.h"

typedef struct Plot Plot;

/* What the options alone can tell. False after reporting those that do not go together, or that gnuplot is missing. */
bool plot_check(const Options *options, Arena *arena, Report *report);
/* The same file, with the name of --against added to --vars if the plot needs that. */
const ModelFile *plot_add_abscissa(const ModelFile *file, const Sweep *sweep, Arena *arena, const Report *report);
/* NULL after reporting why the columns cannot be drawn as asked. Warns if there is more than is drawn. */
Plot *plot_new(Arena *arena, Report *report, const Options *options, const Sweep *sweep, Words columns);
/* Threads may call these two at once, each for a turn of its own. */
void plot_add_row(Plot *plot, int64_t turn, double t, const double *values);
void plot_add_step(Plot *plot, int64_t turn, const Settings *settings, double t, int32_t variable, double x);
/* False after reporting why there is no picture; the output has not begun then. */
bool plot_draw(Plot *plot, Output *picture, Report *report);

#endif
