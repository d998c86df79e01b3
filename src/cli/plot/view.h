/* What the three views have in common. Each embeds a Plot first in a struct of its own, and takes all its memory
 * before the runs begin. */
#ifndef QSOLVE_CLI_PLOT_VIEW_H
#define QSOLVE_CLI_PLOT_VIEW_H

#include "cli/plot/arrays.h"
#include "cli/plot/chart.h"
#include "cli/plot/plot.h"

struct Plot {
    Arena *arena;
    const Options *options;
    const Sweep *sweep;
    Words columns;
    int64_t turns; /* that are drawn */
    void (*add_row)(Plot *plot, int64_t turn, double t, const double *values);
    void (*add_step)(Plot *plot, int64_t turn, double t, int32_t column, double x); /* only curves have it */
    void (*compose)(Plot *plot, Chart *chart);
};

/* Each is given a Plot without its functions, and returns NULL after reporting why the view cannot be drawn. */
Plot *view_curves(Plot plot, Report *report);
Plot *view_profile(Plot plot, Report *report);
Plot *view_map(Plot plot, Report *report);

/* Whether each run gives just one row. */
bool view_has_one_row(const Plot *plot);
/* Draws no more than so many runs, with a warning if there are more. */
void view_limit_turns(Plot *plot, int64_t most, Report *report);
/* The points for each of so many curves, which share a fixed amount of memory. */
int32_t view_room(CurveKind kind, int64_t curves);
/* The arrays among the columns. None, after reporting that the view needs one. */
ColumnArrays view_arrays(const Plot *plot, Report *report);
/* What a run stands for, as "k = 2" or its label, without the values that go with `omitted`, which may be NULL. */
const char *view_run_title(const Plot *plot, int64_t run, const Axis *omitted);
/* Names the y axis, and titles a series by its column, by its setting, or by both. */
Series view_series(const Plot *plot, Chart *chart, const char *column, const char *setting);
/* Leaves out a series that has no points. */
void view_add_series(const Plot *plot, Chart *chart, Series series, const char *column);

#endif
