#include "cli/plot/view.h"

#include <inttypes.h>

/* 64 MiB, which is only touched as it fills. */
enum { ALL_POINTS = 1 << 22 };

bool view_has_one_row(const Plot *plot)
{
    return plot->options->final || plot->options->summary.count;
}

void view_limit_turns(Plot *plot, int64_t most, Report *report)
{
    if (plot->turns <= most)
        return;
    plot->turns = most;
    report_warning(report, NOWHERE, "only the first %" PRId64 " runs are drawn, which is the limit", most);
}

int32_t view_room(CurveKind kind, int64_t curves)
{
    /* A graph then has a stretch for each pixel, and dots have every cell of a line of the raster. Paths also share
     * what a picture of moderate size can hold. */
    const int64_t share = ALL_POINTS / (curves > 0 ? curves : 1), path = share / 16 > 4096 ? share / 16 : 4096;
    const int64_t enough = kind == CURVE_GRAPH ? 8192 : kind == CURVE_DOTS ? 2 * RASTER_SIDE : path;
    return (int32_t)(share < enough ? share : enough);
}

ColumnArrays view_arrays(const Plot *plot, Report *report)
{
    const ColumnArrays arrays = arrays_find(plot->columns, plot->arena);
    if (arrays.count == 0)
        report_error(report, NOWHERE, "--view %s draws an array, but the columns hold none; name one with --vars",
                     plot->options->view == VIEW_MAP ? "map" : "profile");
    return arrays;
}

const char *view_run_title(const Plot *plot, int64_t run, const Axis *omitted)
{
    Assignments values = sweep_values(plot->sweep, run, plot->arena);
    const Axis *axes = plot->sweep->axes.at, *labels = NULL;
    const char *label = "";
    for (int32_t i = values.count - 1; i >= 0; i--) {
        if (axes[i].is_label && !axes_go_together(&axes[i], omitted)) {
            labels = &axes[i];
            label = values.at[i].value;
        }
    }
    values.count = 0;
    for (int32_t i = 0; i < plot->sweep->axes.count; i++)
        if (!axes_go_together(&axes[i], omitted) && !(*label && axes_go_together(&axes[i], labels)) &&
            !axes[i].is_label)
            values.at[values.count++] = values.at[i];
    return arena_format(plot->arena, "%s%s%s", label, *label && values.count ? ", " : "",
                        sweep_describe(values, plot->arena));
}

Series view_series(const Plot *plot, Chart *chart, const char *column, const char *setting)
{
    const char *name = chart->columns == 1 ? column : "value";
    chart->y.title = plot->options->final ? arena_format(plot->arena, "final %s", name) : name;
    return (Series){.title = !*setting             ? chart->columns == 1 ? chart->y.title : column
                             : chart->columns == 1 ? setting
                                                   : arena_format(plot->arena, "%s: %s", column, setting)};
}

void view_add_series(const Plot *plot, Chart *chart, Series series, const char *column)
{
    bool has_points = false;
    for (int32_t i = 0; i < series.curves.count; i++) {
        const Curve *curve = series.curves.at[i];
        has_points |= curve->count > 0;
        curve_measure(curve, &chart->x.range, &chart->y.range);
        if (curve->left_out & LOG_X)
            chart->left_out_x = chart->x.title;
        if (curve->left_out & LOG_Y && !chart->left_out_y)
            chart->left_out_y = column;
    }
    if (has_points)
        PUSH(plot->arena, chart->series, series);
}
