/* Arrays against their index, or against another array: at a few times of one run, or at the end of each run. */
#include "base/limits.h"
#include "cli/plot/film.h"
#include "cli/plot/view.h"

#include <stddef.h>

enum { MOST_TIMES = 16, MOST_ARRAYS = LIMIT_CURVES / FILM_SLOTS };

typedef struct {
    Plot plot;
    Film film;
    const ColumnArray *against; /* or NULL */
    ColumnArrays arrays;
    Curve *curves; /* by turn or by the film's slot, then array */
} ProfileView;

static void store(const ProfileView *view, int64_t slot, const double *values)
{
    for (int32_t k = 0; k < view->arrays.count; k++) {
        const ColumnArray *array = &view->arrays.at[k];
        Curve *curve = &view->curves[slot * view->arrays.count + k];
        curve_clear(curve);
        for (int32_t i = 0; i < array->elements.count; i++) {
            const ArrayElement element = array->elements.at[i];
            const double x = view->against ? values[view->against->elements.at[i].column] : element.index[0];
            curve_add(curve, (Spot){x, values[element.column]});
        }
    }
}

static void store_still(Film *film, int32_t slot, const double *values)
{
    store((ProfileView *)((char *)film - offsetof(ProfileView, film)), slot, values);
}

static void add_row(Plot *plot, int64_t turn, double t, const double *values)
{
    ProfileView *view = (ProfileView *)plot;
    if (view_has_one_row(plot))
        store(view, turn, values);
    else
        film_add_row(&view->film, t, values);
}

static void compose(Plot *plot, Chart *chart)
{
    ProfileView *view = (ProfileView *)plot;
    Stills stills = {0};
    if (!view_has_one_row(plot))
        stills = film_end(&view->film, MOST_TIMES, plot->arena);
    for (int32_t turn = 0; view_has_one_row(plot) && turn < plot->turns; turn++)
        PUSH(plot->arena, stills, (Still){turn, view_run_title(plot, sweep_run(plot->sweep, turn), NULL)});
    chart->x.title = view->against ? view->against->name : "index";
    chart->x.is_whole = !view->against;
    chart->columns = view->arrays.count;
    chart->settings = stills.count;
    chart->is_in_order = !view_has_one_row(plot) && stills.count > 1;
    for (int32_t k = 0; k < view->arrays.count; k++) {
        for (int32_t i = 0; i < stills.count; i++) {
            Series series = view_series(plot, chart, view->arrays.at[k].name, stills.at[i].title);
            series.column = k;
            series.setting = i;
            PUSH(plot->arena, series.curves, &view->curves[stills.at[i].slot * view->arrays.count + k]);
            view_add_series(plot, chart, series, view->arrays.at[k].name);
        }
    }
}

static bool choose_arrays(ProfileView *view, Report *report)
{
    const Plot *plot = &view->plot;
    const char *name = plot->options->against;
    const ColumnArrays all = view_arrays(plot, report);
    if (all.count == 0)
        return false;
    const ColumnArray *against = view->against = name ? arrays_named(all, name) : NULL;
    if (name && !against && plot->options->summary.count)
        return report_error(report, NOWHERE,
                            "with --summary, a profile is drawn against a measure of an array, such as '%s', not '%s'",
                            all.at[all.count - 1].name, name);
    if (name && !against)
        return report_error(report, NOWHERE,
                            "a profile is drawn against an array among the columns, which '%s' is not; "
                            "name the arrays with --vars, or leave out --against",
                            name);
    const char *left_out = NULL;
    for (const ColumnArray *array = all.at; array < all.at + all.count; array++) {
        if (array == against)
            continue;
        if (array->rank == 1 && view->arrays.count < MOST_ARRAYS &&
            (!against || array->elements.count == against->elements.count))
            PUSH(plot->arena, view->arrays, *array);
        else if (!left_out)
            left_out = array->name;
    }
    if (view->arrays.count == 0 && against)
        return report_error(report, NOWHERE,
                            "there is nothing to draw against '%s'; name an array of one dimension and of its size "
                            "with --vars",
                            name);
    if (view->arrays.count == 0)
        return report_error(report, NOWHERE,
                            "a profile has one dimension, but '%s' has %d; use --view map, or name one line of it "
                            "with --vars",
                            left_out, all.at[0].rank);
    if (left_out)
        report_note(report, NOWHERE, "the profile leaves out '%s'; choose the arrays with --vars", left_out);
    return true;
}

Plot *view_profile(Plot plot, Report *report)
{
    if (plot.sweep->runs > 1 && !view_has_one_row(&plot)) {
        report_error(report, NOWHERE, "a sweep has one profile for each run; add --final or --summary");
        return NULL;
    }
    ProfileView *view = NEW(plot.arena, ProfileView, 1);
    plot.add_row = add_row;
    plot.compose = compose;
    view->plot = plot;
    if (!choose_arrays(view, report))
        return NULL;
    view_limit_turns(&view->plot, LIMIT_CURVES / view->arrays.count, report);
    view->film = film_new(plot.arena, plot.columns.count, store_still);
    const int64_t count = (view_has_one_row(&plot) ? view->plot.turns : FILM_SLOTS) * view->arrays.count;
    const CurveKind kind = view->against ? CURVE_PATH : CURVE_GRAPH;
    view->curves = curves_new(plot.arena, count, kind, view_room(kind, count), (unsigned)plot.options->log_axes);
    return &view->plot;
}
