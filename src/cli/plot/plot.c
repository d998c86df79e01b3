#include "cli/plot/plot.h"

#include "base/limits.h"
#include "base/platform.h"
#include "cli/plot/gnuplot.h"
#include "cli/plot/script.h"
#include "cli/plot/text_map.h"
#include "cli/plot/view.h"
#include "cli/words.h"

#include <stdlib.h>
#include <unistd.h>

/* In characters. */
enum { TEXT_WIDTH = 80, TEXT_HEIGHT = 25, LEAST_WIDTH = 30, LEAST_HEIGHT = 10, MOST_HEIGHT = 40 };
enum { PICTURE_WIDTH = 100, PICTURE_HEIGHT = 32 };

/* The part of a range that is added at each end, so that the frame hides nothing. */
static const double MARGIN = 0.04;

bool plot_check(const Options *options, Arena *arena, Report *report)
{
    const char *option = options->against               ? "--against"
                         : options->view != VIEW_CURVES ? "--view"
                         : options->log_axes            ? "--log"
                                                        : NULL;
    if (!options->plot)
        return !option || report_error(report, NOWHERE, "%s shapes a plot; add --plot or --plot=FILE", option);
    if (options->view != VIEW_CURVES && options->trace)
        return report_error(report, NOWHERE,
                            "--view needs whole rows, but --trace gives one variable at a time; use --samples or --at");
    return gnuplot_check(arena, report);
}

/* Whether the name needs no column of its own: it is swept, or one of --vars, or an element of one, or the time. */
static bool is_at_hand(const char *name, const ModelFile *file, const Sweep *sweep, Arena *arena, const Report *report)
{
    if (sweep_find(sweep, name))
        return true;
    const Words vars = file->options->vars;
    for (int32_t i = 0; i < vars.count; i++) {
        const char *rest = strncmp(vars.at[i], name, strlen(vars.at[i])) == 0 ? name + strlen(vars.at[i]) : NULL;
        if (rest && (!*rest || (*rest == '[' && strcmp(rest + strspn(rest, "[0123456789,"), "]") == 0)))
            return true;
    }
    if (strcmp(name, "t") != 0)
        return false;
    const SettableNames declared = model_file_names(file, arena, report);
    for (int32_t i = 0; i < declared.count; i++)
        if (strcmp(declared.at[i], name) == 0)
            return false;
    return true;
}

const ModelFile *plot_add_abscissa(const ModelFile *file, const Sweep *sweep, Arena *arena, const Report *report)
{
    const char *name = file->options->against;
    if (!name || !file->options->vars.count || file->options->summary.count ||
        is_at_hand(name, file, sweep, arena, report))
        return file;
    Options *options = arena_duplicate(arena, file->options, sizeof *options);
    options->vars = (Words){0};
    for (int32_t i = 0; i < file->options->vars.count; i++)
        PUSH(arena, options->vars, file->options->vars.at[i]);
    PUSH(arena, options->vars, name);
    ModelFile *completed = arena_duplicate(arena, file, sizeof *file);
    completed->options = options;
    return completed;
}

Plot *plot_new(Arena *arena, Report *report, const Options *options, const Sweep *sweep, Words columns)
{
    const Plot plot = {arena, options, sweep, columns, .turns = sweep->turns};
    return options->view == VIEW_MAP       ? view_map(plot, report)
           : options->view == VIEW_PROFILE ? view_profile(plot, report)
                                           : view_curves(plot, report);
}

void plot_add_row(Plot *plot, int64_t turn, double t, const double *values)
{
    if (turn < plot->turns)
        plot->add_row(plot, turn, t, values);
}

void plot_add_step(Plot *plot, int64_t turn, const Settings *settings, double t, int32_t variable, double x)
{
    for (int32_t i = 0; i < plot->columns.count && i < LIMIT_CURVES && turn < plot->turns; i++)
        if (settings->columns[i] == variable)
            plot->add_step(plot, turn, t, i, x);
}

static Canvas choose_canvas(const char *path, bool is_terminal)
{
    if (*path)
        return (Canvas){word_has_extension(path, ".png")   ? MEDIUM_PNG
                        : word_has_extension(path, ".svg") ? MEDIUM_SVG
                                                           : MEDIUM_PDF,
                        PICTURE_WIDTH, PICTURE_HEIGHT, true};
    WindowSize size = platform_window_size(STDOUT_FILENO);
    if (!is_terminal || size.rows < LEAST_HEIGHT || size.columns < LEAST_WIDTH)
        size = (WindowSize){TEXT_WIDTH, TEXT_HEIGHT};
    const char *no_colour = getenv("NO_COLOR");
    return (Canvas){MEDIUM_TEXT, size.columns - 1, (size.rows < MOST_HEIGHT ? size.rows : MOST_HEIGHT) - 2,
                    is_terminal && !(no_colour && *no_colour)};
}

static Chart compose(Plot *plot)
{
    const Options *options = plot->options;
    const char *path = options->path ? options->path : options->model, *slash = strrchr(path, '/');
    Chart chart = {.title = strcmp(path, "-") == 0 ? ""
                            : slash                ? slash + 1
                                                   : path,
                   .x = {"time", range_empty(), .is_logarithmic = options->log_axes & LOG_X},
                   .y = {"", range_empty(), .is_logarithmic = options->log_axes & LOG_Y}};
    plot->compose(plot, &chart);
    return chart;
}

static void note_left_out(Report *report, const char *name, const char *scale)
{
    if (name)
        report_note(report, NOWHERE, "the logarithmic %s leaves out values of '%s' that are not positive", scale, name);
}

bool plot_draw(Plot *plot, Output *picture, Report *report)
{
    Chart chart = compose(plot);
    const bool is_map = plot->options->view == VIEW_MAP;
    note_left_out(report, chart.left_out_x, "x axis");
    note_left_out(report, chart.left_out_y, is_map ? "colour scale" : "y axis");
    if (chart.series.count == 0 && chart.panels.count == 0) {
        report_warning(report, NOWHERE, "there is nothing to draw");
        return true;
    }
    const bool is_tight = is_map || (chart.mark != MARK_DOTS && chart.series.at[0].curves.at[0]->kind == CURVE_GRAPH);
    scale_widen(&chart.x, is_tight ? 0 : MARGIN);
    scale_widen(is_map ? &chart.colour : &chart.y, is_map ? 0 : MARGIN);
    const Canvas canvas = choose_canvas(plot->options->plot, output_is_terminal(picture));
    if (is_map && canvas.medium == MEDIUM_TEXT) {
        text_map_write(output_stream(picture), &chart, canvas, plot->arena);
        return true;
    }
    FILE *script = gnuplot_script(plot->arena, report);
    if (!script)
        return false;
    script_write(script, &chart, canvas, plot->arena);
    if (!gnuplot_run(script, picture, plot->arena, report))
        return false;
    /* gnuplot does not end its last line. */
    if (canvas.medium == MEDIUM_TEXT)
        (void)output_write(picture, "\n", 1);
    return true;
}
