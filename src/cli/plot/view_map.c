/* An array in colours. One with one dimension is drawn over time, and one with two over its indices, at a few times. */
#include "cli/plot/film.h"
#include "cli/plot/view.h"

#include <math.h>
#include <stddef.h>

enum { TIME_COLUMNS = 2048, MOST_ROWS = 512, MOST_IN_SIDE = 256, MOST_PANELS = 12 };

typedef struct {
    Plot plot;
    Film film;
    ColumnArray array;
    Heat *heats; /* one, or by the film's slot */
    bool has_left_out_time, has_left_out_value;
} MapView;

/* Each index owns the stretch of one around it. */
static Range extent(const ColumnArray *array, int32_t dimension)
{
    return (Range){array->indices[dimension].low - 0.5, array->indices[dimension].high + 0.5};
}

static int32_t cell_count(const ColumnArray *array, int32_t dimension, int32_t most)
{
    return (int32_t)fmin(array->indices[dimension].high - array->indices[dimension].low + 1, most);
}

static int32_t cell_of(const ColumnArray *array, ArrayElement element, int32_t dimension, int32_t count)
{
    return (int32_t)(range_share(extent(array, dimension), element.index[dimension]) * count);
}

static void put_value(MapView *view, Range *cell, double value)
{
    if (view->plot.options->log_axes & LOG_Y) {
        view->has_left_out_value |= value <= 0;
        value = value > 0 ? log10(value) : NAN;
    }
    if (isfinite(value))
        *cell = range_join(*cell, (Range){value, value});
}

static void add_column(Plot *plot, int64_t turn, double t, const double *values)
{
    (void)turn;
    MapView *view = (MapView *)plot;
    const ColumnArray *array = &view->array;
    const bool is_logarithmic = plot->options->log_axes & LOG_X;
    if (is_logarithmic && t <= 0) {
        view->has_left_out_time = true;
        return;
    }
    Range *cells = heat_add_column(view->heats, is_logarithmic ? log10(t) : t);
    for (const ArrayElement *element = array->elements.at; element < array->elements.at + array->elements.count;
         element++)
        put_value(view, &cells[cell_of(array, *element, 0, view->heats->rows)], values[element->column]);
}

static void store_still(Film *film, int32_t slot, const double *values)
{
    MapView *view = (MapView *)((char *)film - offsetof(MapView, film));
    const ColumnArray *array = &view->array;
    const Range x = extent(array, 0);
    Heat *heat = &view->heats[slot];
    heat->columns = 0;
    while (heat->columns < heat->room)
        (void)heat_add_column(heat, x.low + (heat->columns + 0.5) / heat->room * (x.high - x.low));
    for (const ArrayElement *element = array->elements.at; element < array->elements.at + array->elements.count;
         element++)
        put_value(view,
                  &heat->cells[cell_of(array, *element, 0, heat->room) * heat->rows +
                               cell_of(array, *element, 1, heat->rows)],
                  values[element->column]);
}

static void add_still(Plot *plot, int64_t turn, double t, const double *values)
{
    (void)turn;
    film_add_row(&((MapView *)plot)->film, t, values);
}

static void compose(Plot *plot, Chart *chart)
{
    MapView *view = (MapView *)plot;
    const ColumnArray *array = &view->array;
    const Heat *heat = view->heats;
    chart->colour = (Scale){array->name, range_empty(), .is_logarithmic = chart->y.is_logarithmic};
    chart->y = (Scale){array->rank == 1 ? "index" : "second index", extent(array, array->rank - 1), .is_whole = true};
    if (array->rank == 2) {
        chart->x = (Scale){"first index", extent(array, 0), .is_whole = true};
        const Stills stills = film_end(&view->film, MOST_PANELS, plot->arena);
        /* The terminal has room only for the last. */
        for (int32_t i = *plot->options->plot || stills.count == 0 ? 0 : stills.count - 1; i < stills.count; i++)
            PUSH(plot->arena, chart->panels,
                 (Panel){plot->options->summary.count ? "" : stills.at[i].title, &view->heats[stills.at[i].slot]});
    } else if (heat->columns) {
        chart->x.range = (Range){heat->x[0].low, heat->x[heat->columns - 1].high};
        PUSH(plot->arena, chart->panels, (Panel){"", heat});
    }
    for (int32_t i = 0; i < chart->panels.count; i++)
        chart->colour.range = range_join(chart->colour.range, heat_range(chart->panels.at[i].heat));
    if (chart->colour.range.low > chart->colour.range.high)
        chart->panels.count = 0;
    chart->left_out_x = view->has_left_out_time ? chart->x.title : NULL;
    chart->left_out_y = view->has_left_out_value ? array->name : NULL;
}

static bool check_array(const Plot *plot, const ColumnArray *array, Report *report)
{
    if (array->rank > ARRAY_DIMENSIONS)
        return report_error(report, NOWHERE,
                            "a map has one or two dimensions, but '%s' has %d; name a part of it with --vars",
                            array->name, array->rank);
    if (array->rank == 1 && view_has_one_row(plot))
        return report_error(report, NOWHERE, "a map of '%s' runs over time, but %s gives one row; use --view profile",
                            array->name, plot->options->final ? "--final" : "--summary");
    if (array->rank == 2 && plot->options->log_axes & LOG_X)
        return report_error(report, NOWHERE,
                            "a map of '%s' has no time axis to be logarithmic; --log y is for its colours",
                            array->name);
    return true;
}

Plot *view_map(Plot plot, Report *report)
{
    if (plot.options->against || plot.sweep->runs > 1) {
        report_error(report, NOWHERE, "%s",
                     plot.options->against
                         ? "a map is drawn over time and the index, so it cannot go with --against"
                         : "a map shows one run; use --set, or --view profile --final to compare the runs");
        return NULL;
    }
    const ColumnArrays arrays = view_arrays(&plot, report);
    if (arrays.count == 0 || !check_array(&plot, arrays.at, report))
        return NULL;
    const ColumnArray *array = arrays.at;
    if (arrays.count > 1)
        report_note(report, NOWHERE, "the map shows '%s', the first of %d arrays; choose another with --vars",
                    array->name, arrays.count);
    MapView *view = NEW(plot.arena, MapView, 1);
    plot.add_row = array->rank == 1 ? add_column : add_still;
    plot.compose = compose;
    *view = (MapView){plot, .array = *array, .heats = NEW(plot.arena, Heat, FILM_SLOTS)};
    if (array->rank == 1) {
        view->heats[0] = heat_new(plot.arena, TIME_COLUMNS, cell_count(array, 0, MOST_ROWS));
        return &view->plot;
    }
    view->film = film_new(plot.arena, plot.columns.count, store_still);
    for (int32_t slot = 0; slot < FILM_SLOTS; slot++)
        view->heats[slot] =
            heat_new(plot.arena, cell_count(array, 0, MOST_IN_SIDE), cell_count(array, 1, MOST_IN_SIDE));
    return &view->plot;
}
