/* Columns against time, against another column, or against what is swept. */
#include "base/limits.h"
#include "base/suggest.h"
#include "cli/plot/view.h"
#include "model/model.h"

enum { MOST_LABELS = 40, MOST_DOTTED = 100000 };

typedef enum { ALONG_TIME, ALONG_COLUMN, ALONG_SWEEP } Along;

/* The columns that one curve of each run is made of. */
typedef struct {
    int32_t x, y;
} Pair;

typedef struct {
    Plot plot;
    Along along;
    const Axis *axis; /* what dots of one series differ in; NULL for lines, and for a single run */
    VECTOR(Pair) pairs;
    Curve *curves; /* by turn, then pair */
} CurvesView;

/* The last swept name that takes numbers, unless its values have a few labels. Failing that, the last of all. */
static const Axis *usual_axis(const Sweep *sweep, bool needs_numbers)
{
    const Axis *axes = sweep->axes.at, *chosen = NULL;
    for (int32_t i = 0; i < sweep->axes.count; i++)
        if (!chosen || sweep_is_text(chosen) || !sweep_is_text(&axes[i]))
            chosen = &axes[i];
    for (int32_t i = 0; !needs_numbers && i < sweep->axes.count; i++)
        if (axes[i].is_label && axes_go_together(&axes[i], chosen) && axes[i].count <= MOST_LABELS)
            return &axes[i];
    return chosen;
}

static double swept_value(const CurvesView *view, int64_t turn)
{
    const int64_t run = sweep_run(view->plot.sweep, turn);
    return sweep_is_text(view->axis) ? (double)axis_position(view->axis, run) : sweep_number(view->axis, run);
}

static void add_row(Plot *plot, int64_t turn, double t, const double *values)
{
    const CurvesView *view = (CurvesView *)plot;
    const double x = view->along == ALONG_SWEEP ? swept_value(view, turn) : t;
    for (int32_t i = 0; i < view->pairs.count; i++) {
        const Pair pair = view->pairs.at[i];
        Curve *curve = &view->curves[turn * view->pairs.count + i];
        if (view_has_one_row(plot))
            curve_clear(curve);
        curve_add(curve, (Spot){view->along == ALONG_COLUMN ? values[pair.x] : x, values[pair.y]});
    }
}

static void add_step(Plot *plot, int64_t turn, double t, int32_t column, double x)
{
    const CurvesView *view = (CurvesView *)plot;
    if (column < view->pairs.count)
        curve_add(&view->curves[turn * view->pairs.count + column],
                  (Spot){view->along == ALONG_SWEEP ? swept_value(view, turn) : t, x});
}

/* Dots make a series for each combination of the other swept values, if those are not too many. */
static int64_t setting_count(const CurvesView *view)
{
    if (!view->axis)
        return view->plot.turns;
    const int64_t count = view->plot.sweep->runs / view->axis->count;
    return count * view->pairs.count <= LIMIT_CURVES ? count : 1;
}

static int64_t setting_of(const CurvesView *view, int64_t turn)
{
    const Axis *axis = view->axis;
    const int64_t run = sweep_run(view->plot.sweep, turn);
    return !axis                      ? turn
           : setting_count(view) == 1 ? 0
                                      : run / axis->stride / axis->count * axis->stride + run % axis->stride;
}

/* A swept parameter may be a column too. */
static bool stands_still(const CurvesView *view)
{
    for (int64_t i = 0; i < view->plot.turns * view->pairs.count; i++) {
        Range x = range_empty(), y = range_empty();
        curve_measure(&view->curves[i], &x, &y);
        if (x.low < x.high)
            return false;
    }
    return sweep_find(view->plot.sweep, view->plot.options->against);
}

static void name_x(const CurvesView *view, Scale *x)
{
    const Options *options = view->plot.options;
    if (view->along == ALONG_SWEEP) {
        x->title = view->axis->name;
        x->words = sweep_is_text(view->axis) ? view->axis->list : NULL;
    } else if (view->along == ALONG_COLUMN) {
        x->title = arena_format(view->plot.arena, "%s%s", options->final ? "final " : "", options->against);
    }
}

static void compose(Plot *plot, Chart *chart)
{
    const CurvesView *view = (CurvesView *)plot;
    const int32_t width = chart->columns = view->pairs.count;
    chart->settings = (int32_t)setting_count(view);
    const bool has_dots = view->axis || view_has_one_row(plot) || (view->along == ALONG_COLUMN && stands_still(view));
    chart->mark = has_dots ? MARK_DOTS : plot->options->trace ? MARK_STEPS : MARK_LINES;
    name_x(view, &chart->x);
    Series *all = NEW(plot->arena, Series, chart->settings * width);
    for (int64_t turn = 0; turn < plot->turns; turn++) {
        const int32_t setting = (int32_t)setting_of(view, turn);
        for (int32_t i = 0; i < width; i++) {
            Series *series = &all[setting * width + i];
            if (!series->title) {
                const bool is_shared = view->axis && chart->settings == 1;
                *series = view_series(plot, chart, plot->columns.at[view->pairs.at[i].y],
                                      is_shared ? "" : view_run_title(plot, sweep_run(plot->sweep, turn), view->axis));
                series->column = i;
                series->setting = setting;
            }
            curve_end(&view->curves[turn * width + i]);
            PUSH(plot->arena, series->curves, &view->curves[turn * width + i]);
        }
    }
    for (int32_t i = 0; i < chart->settings * width; i++)
        view_add_series(plot, chart, all[i], plot->columns.at[view->pairs.at[i % width].y]);
}

/* Every other column goes against the named one. */
static bool pair_with_column(CurvesView *view, const char *name)
{
    const Words columns = view->plot.columns;
    int32_t x = 0;
    while (x < columns.count && strcmp(columns.at[x], name) != 0)
        x++;
    for (int32_t y = 0; x < columns.count && y < columns.count; y++)
        if (strcmp(columns.at[y], name) != 0)
            PUSH(view->plot.arena, view->pairs, (Pair){x, y});
    return x < columns.count;
}

/* Arrays of its size go against the named one, element by element. */
static bool pair_with_array(CurvesView *view, const char *name)
{
    const ColumnArrays arrays = arrays_find(view->plot.columns, view->plot.arena);
    const ColumnArray *x = arrays_named(arrays, name);
    for (const ColumnArray *y = arrays.at; x && y < arrays.at + arrays.count; y++)
        for (int32_t i = 0; y != x && y->elements.count == x->elements.count && i < x->elements.count; i++)
            PUSH(view->plot.arena, view->pairs, (Pair){x->elements.at[i].column, y->elements.at[i].column});
    return x;
}

static bool refuse_name(const Plot *plot, const char *name, Report *report)
{
    Suggestion suggestion = {.typed = name};
    for (int32_t i = 0; i < plot->columns.count; i++)
        suggestion_consider(&suggestion, plot->columns.at[i]);
    for (int32_t i = 0; i < plot->sweep->axes.count; i++)
        suggestion_consider(&suggestion, plot->sweep->axes.at[i].name);
    if (plot->options->summary.count)
        return report_error(report, NOWHERE,
                            "with --summary, --against needs a swept name or a column such as '%s', not '%s'",
                            plot->columns.count ? plot->columns.at[0] : "max(x)", name);
    return report_error(report, NOWHERE,
                        "--against: '%s' is neither a column nor swept; name it in --vars, with what is to be drawn%s",
                        name, suggestion_text(&suggestion, plot->arena));
}

/* A name that is both a column and swept, as a state with several start values is, means the column. */
static bool choose_along(CurvesView *view, Report *report)
{
    const Plot *plot = &view->plot;
    const char *name = plot->options->against;
    view->axis = view_has_one_row(plot) ? usual_axis(plot->sweep, plot->options->log_axes & LOG_X) : NULL;
    if (name && (pair_with_column(view, name) || pair_with_array(view, name))) {
        view->along = ALONG_COLUMN;
        if (plot->options->trace)
            return report_error(report, NOWHERE,
                                "--trace gives one variable at a time, so it cannot be drawn against '%s'; "
                                "use --samples or --events",
                                name);
        return view->pairs.count ||
               report_error(report, NOWHERE, "there is nothing to draw against '%s'; name %s with --vars", name,
                            arrays_named(arrays_find(plot->columns, plot->arena), name) ? "an array of its size"
                                                                                        : "another column");
    }
    const bool is_time = name && (strcmp(name, "time") == 0 || strcmp(name, "t") == 0);
    const Axis *named = sweep_find(plot->sweep, name);
    if (named)
        view->axis = named;
    else if (name && (!is_time || plot->options->summary.count))
        return refuse_name(plot, name, report);
    view->along = view->axis && (!name || named) ? ALONG_SWEEP : ALONG_TIME;
    for (int32_t y = 0; y < plot->columns.count; y++)
        PUSH(plot->arena, view->pairs, (Pair){NONE, y});
    return true;
}

Plot *view_curves(Plot plot, Report *report)
{
    CurvesView *view = NEW(plot.arena, CurvesView, 1);
    plot.add_row = add_row;
    plot.add_step = add_step;
    plot.compose = compose;
    view->plot = plot;
    if (!choose_along(view, report))
        return NULL;
    if (plot.options->summary.count && !view->axis) {
        report_error(report, NOWHERE,
                     "the summary of one run is one row, with nothing to draw it against; add --sweep");
        return NULL;
    }
    if (view->along == ALONG_SWEEP && sweep_is_text(view->axis) && plot.options->log_axes & LOG_X) {
        report_error(report, NOWHERE, "the values of '%s' are words, so the x axis cannot be logarithmic",
                     view->axis->name);
        return NULL;
    }
    if (view->pairs.count > LIMIT_CURVES) {
        view->pairs.count = LIMIT_CURVES;
        report_warning(report, NOWHERE,
                       "only the first %d columns are drawn, which is the limit; choose some with --vars, "
                       "or see an array whole with --view",
                       LIMIT_CURVES);
    }
    const bool is_one = view_has_one_row(&plot);
    const CurveKind kind = is_one || view->axis ? CURVE_DOTS : view->along == ALONG_COLUMN ? CURVE_PATH : CURVE_GRAPH;
    const int32_t most = is_one ? LIMIT_DOTS : kind == CURVE_DOTS ? MOST_DOTTED : LIMIT_CURVES;
    view_limit_turns(&view->plot, most / (view->pairs.count ? view->pairs.count : 1), report);
    const int64_t count = view->plot.turns * view->pairs.count;
    view->curves =
        curves_new(plot.arena, count, kind, is_one ? 1 : view_room(kind, count), (unsigned)plot.options->log_axes);
    return &view->plot;
}
