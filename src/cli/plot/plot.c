#include "cli/plot/plot.h"

#include "base/limits.h"
#include "cli/plot/curve.h"
#include "cli/plot/gnuplot.h"
#include "cli/words.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

enum { MOST_IN_LEGEND = 16, MOST_COLOURS = 8, TEXT_WIDTH = 80, TEXT_HEIGHT = 25 };

struct Plot {
    Arena *arena;
    const Options *options;
    const Sweep *sweep;
    Words columns; /* those that are drawn */
    int64_t turns; /* likewise */
    Curve *curves; /* by turn, then column */
    /* Under --final, in place of the curves: by turn, the time and then the columns. The time is NAN until it is in. */
    double *finals;
};

Plot *plot_new(Arena *arena, Report *report, const Options *options, const Sweep *sweep, Words columns)
{
    Plot *plot = NEW(arena, Plot, 1);
    *plot = (Plot){.arena = arena, .options = options, .sweep = sweep, .columns = columns};
    if (columns.count > LIMIT_CURVES) {
        plot->columns.count = LIMIT_CURVES;
        report_warning(report, NOWHERE,
                       "only the first %d columns are drawn, which is the limit; choose some with --vars",
                       LIMIT_CURVES);
    }
    const int32_t width = plot->columns.count;
    const int64_t most = (options->final ? LIMIT_DOTS : LIMIT_CURVES) / (width ? width : 1);
    plot->turns = sweep->turns < most ? sweep->turns : most;
    if (plot->turns < sweep->turns)
        report_warning(report, NOWHERE, "only the first %" PRId64 " runs are drawn, which is the limit", most);
    if (!options->final) {
        plot->curves = NEW(arena, Curve, plot->turns * width);
        return plot;
    }
    plot->finals = NEW(arena, double, plot->turns *(width + 1));
    for (int64_t turn = 0; turn < plot->turns; turn++)
        plot->finals[turn * (width + 1)] = NAN;
    return plot;
}

void plot_add_row(Plot *plot, int64_t turn, double t, const double *values)
{
    const int32_t width = plot->columns.count;
    if (turn >= plot->turns)
        return;
    if (plot->finals)
        plot->finals[turn * (width + 1)] = t;
    for (int32_t i = 0; i < width; i++) {
        if (plot->finals)
            plot->finals[turn * (width + 1) + 1 + i] = values[i];
        else
            curve_add(&plot->curves[turn * width + i], (CurvePoint){t, values[i]});
    }
}

void plot_add_step(Plot *plot, int64_t turn, const Settings *settings, double t, int32_t variable, double x)
{
    for (int32_t i = 0; i < plot->columns.count && turn < plot->turns; i++)
        if (settings->columns[i] == variable)
            curve_add(&plot->curves[turn * plot->columns.count + i], (CurvePoint){t, x});
}

static void write_terminal(const Plot *plot, bool is_terminal, FILE *script)
{
    const char *path = plot->options->plot;
    struct winsize size = {.ws_row = TEXT_HEIGHT, .ws_col = TEXT_WIDTH};
    if (is_terminal && (ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) != 0 || size.ws_row < 10 || size.ws_col < 30))
        size = (struct winsize){.ws_row = TEXT_HEIGHT, .ws_col = TEXT_WIDTH};
    (void)fputs("set encoding utf8\n", script);
    if (word_has_extension(path, ".png"))
        (void)fputs("if (strstrt(GPVAL_TERMINALS, 'pngcairo')) { set terminal pngcairo noenhanced size 1000,600 }"
                    " else { set terminal png noenhanced size 1000,600 }\n",
                    script);
    else if (word_has_extension(path, ".svg"))
        (void)fputs("set terminal svg noenhanced size 1000,600 background 'white'\n", script);
    else if (word_has_extension(path, ".pdf"))
        (void)fputs("set terminal pdfcairo noenhanced size 8in,4.8in\n", script);
    else
        (void)fprintf(script, "set terminal dumb nofeed noenhanced size %d,%d %s\nset tics nomirror scale 0\n",
                      size.ws_col - 1, size.ws_row > 40 ? 38 : size.ws_row - 2, is_terminal ? "ansi" : "mono");
    /* A frame of characters would hide the dots on it. */
    (void)fputs(plot->finals ? "set autoscale fix\nset offsets graph 0.04, graph 0.04, graph 0.06, graph 0.06\n"
                             : "set autoscale xfix\n",
                script);
    if (*path)
        (void)fputs("set grid\n", script);
}

/* Final values are drawn against the last swept name that takes numbers; NONE if there is none. */
static int32_t final_axis(const Plot *plot)
{
    for (int32_t i = plot->sweep->axes.count - 1; plot->finals && i >= 0; i--)
        if (!sweep_is_text(&plot->sweep->axes.at[i]))
            return i;
    return NONE;
}

static void write_labels(const Plot *plot, FILE *script)
{
    const char *path = plot->options->path ? plot->options->path : plot->options->model, *slash = strrchr(path, '/');
    const int32_t axis = final_axis(plot);
    const char *name = plot->columns.count == 1 ? plot->columns.at[0] : "value";
    (void)fputs("set title ", script);
    gnuplot_quote(script, strcmp(path, "-") == 0 ? "" : slash ? slash + 1 : path);
    (void)fputs("\nset xlabel ", script);
    gnuplot_quote(script, axis != NONE                              ? plot->sweep->axes.at[axis].name
                          : plot->finals && plot->sweep->axes.count ? "run"
                                                                    : "time");
    (void)fputs("\nset ylabel ", script);
    gnuplot_quote(script, plot->finals ? arena_format(plot->arena, "final %s", name) : name);
    (void)fprintf(script, "\nset key %s noenhanced\n",
                  *plot->options->plot ? "outside right top Left reverse" : "below width 2 samplen 1");
    (void)fputs("set palette defined (0 '#30308f', 1 '#1f9e89', 2 '#e69f00', 3 '#c0272d')\nunset colorbox\n", script);
}

/* Final values make a series of dots for each combination of the other swept values, if those are not too many. */
static int64_t series_count(const Plot *plot)
{
    const int32_t axis = final_axis(plot);
    const int64_t count = axis == NONE ? 1 : plot->sweep->runs / plot->sweep->axes.at[axis].count;
    return count * plot->columns.count <= LIMIT_CURVES ? count : 1;
}

static int64_t series_run(const Plot *plot, int64_t series, int64_t dot)
{
    if (series_count(plot) == 1)
        return dot;
    const Axis *axis = &plot->sweep->axes.at[final_axis(plot)];
    return (series / axis->stride * axis->count + dot) * axis->stride + series % axis->stride;
}

static int64_t curve_count(const Plot *plot)
{
    return (plot->finals ? series_count(plot) : plot->turns) * plot->columns.count;
}

/* The swept values that one curve stands for. */
static Assignments curve_values(const Plot *plot, int64_t index)
{
    if (!plot->finals)
        return sweep_values(plot->sweep, sweep_run(plot->sweep, index), plot->arena);
    Assignments values = sweep_values(plot->sweep, series_run(plot, index, 0), plot->arena);
    const Axis *axes = plot->sweep->axes.at;
    values.count = 0;
    for (int32_t i = 0; series_count(plot) > 1 && i < plot->sweep->axes.count; i++)
        if (axes[i].stride != axes[final_axis(plot)].stride)
            values.at[values.count++] = values.at[i];
    return values;
}

static const char *curve_title(const Plot *plot, int64_t curve)
{
    const char *name = plot->columns.at[curve % plot->columns.count];
    const char *values = sweep_describe(curve_values(plot, curve / plot->columns.count), plot->arena);
    if (!*values)
        return name;
    return plot->columns.count == 1 ? values : arena_format(plot->arena, "%s: %s", name, values);
}

/* Many curves shade from the first to the last, and the legend names some of them, evenly spaced. */
static void write_style(const Plot *plot, int64_t curve, FILE *script)
{
    const int64_t count = curve_count(plot), spacing = (count + MOST_IN_LEGEND - 1) / MOST_IN_LEGEND;
    const bool is_picture = *plot->options->plot;
    (void)fputs(curve ? ", '-' title " : "plot '-' title ", script);
    gnuplot_quote(script, curve % spacing == 0 || curve == count - 1 ? curve_title(plot, curve) : "");
    (void)fputs(plot->finals ? " with points" : plot->options->trace ? " with linespoints" : " with lines", script);
    if (is_picture)
        (void)fprintf(script, "%s linewidth 1.5",
                      plot->finals || plot->options->trace ? " pointtype 7 pointsize 0.5" : "");
    if (is_picture && count > MOST_COLOURS)
        (void)fprintf(script, " linecolor palette fraction %g", (double)curve / (double)(count - 1));
}

static int64_t write_finals(const Plot *plot, int64_t curve, FILE *script)
{
    const int32_t axis = final_axis(plot);
    const int64_t column = curve % plot->columns.count, series = series_count(plot);
    int64_t count = 0;
    for (int64_t dot = 0; dot < (series > 1 ? plot->sweep->runs / series : plot->turns); dot++) {
        const int64_t run =
            series > 1 ? series_run(plot, curve / plot->columns.count, dot) : sweep_run(plot->sweep, dot);
        const int64_t turn = run / plot->sweep->shard.count;
        if (turn >= plot->turns)
            break;
        const double *row = &plot->finals[turn * (plot->columns.count + 1)];
        if (sweep_run(plot->sweep, turn) != run || isnan(row[0]))
            continue;
        const double x = axis != NONE              ? sweep_number(&plot->sweep->axes.at[axis], run)
                         : plot->sweep->axes.count ? (double)run + 1
                                                   : row[0];
        (void)fprintf(script, "%.15g %.10g\n", x, row[1 + column]);
        count++;
    }
    return count;
}

static int64_t write_curve(const Curve *curve, FILE *script)
{
    for (int32_t i = 0; i < curve->count; i++)
        (void)fprintf(script, "%.15g %.10g\n", curve->points[i].x, curve->points[i].y);
    return curve->count;
}

bool plot_draw(const Plot *plot, Output *picture, Report *report)
{
    FILE *script = gnuplot_script(plot->arena, report);
    if (!script)
        return false;
    write_terminal(plot, output_is_terminal(picture), script);
    write_labels(plot, script);
    for (int64_t curve = 0; curve < curve_count(plot); curve++)
        write_style(plot, curve, script);
    (void)fputc('\n', script);
    int64_t points = 0;
    for (int64_t curve = 0; curve < curve_count(plot); curve++) {
        points += plot->finals ? write_finals(plot, curve, script) : write_curve(&plot->curves[curve], script);
        (void)fputs("e\n", script);
    }
    if (!points)
        report_warning(report, NOWHERE, "there is nothing to draw");
    return !points || gnuplot_run(script, picture, plot->arena, report);
}
