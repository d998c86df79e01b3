#include "cli/plot/script.h"

#include "cli/plot/gnuplot.h"

#include <math.h>

enum { PIXELS_WIDE = 1000, PIXELS_HIGH = 600, CHARACTER_PIXELS = 9, SHADES = 255 };
enum { MOST_IN_LEGEND = 16, FEW_POINTS = 25, MANY_DOTS = 400, LONG_PATH = 10000, DASHES = 5 };

/* These can be told apart with the common kinds of colour blindness. */
static const char *const COLOURS[] = {"#0072b2", "#d55e00", "#009e73", "#cc79a7",
                                      "#e69f00", "#56b4e9", "#000000", "#8c6d31"};
enum { COLOUR_COUNT = sizeof COLOURS / sizeof *COLOURS };

typedef struct {
    FILE *file;
    const Chart *chart;
    Canvas canvas;
    Arena *arena;
    Raster *raster;
} Script;

static void put(const Script *script, const char *text)
{
    (void)fputs(text, script->file);
}

static void set_text(const Script *script, const char *setting, const char *text)
{
    (void)fprintf(script->file, "set %s ", setting);
    gnuplot_quote(script->file, text);
    put(script, "\n");
}

static void set_terminal(const Script *script)
{
    const Canvas canvas = script->canvas;
    put(script, "set encoding utf8\n");
    if (canvas.medium == MEDIUM_TEXT) {
        (void)fprintf(script->file, "set terminal dumb nofeed noenhanced size %d,%d %s\nset tics nomirror scale 0\n",
                      canvas.width, canvas.height, canvas.has_colours ? "ansi" : "mono");
        return;
    }
    if (canvas.medium == MEDIUM_PNG)
        (void)fprintf(script->file,
                      "if (strstrt(GPVAL_TERMINALS, 'pngcairo')) { set terminal pngcairo noenhanced size %d,%d }"
                      " else { set terminal png truecolor noenhanced size %d,%d }\n",
                      PIXELS_WIDE, PIXELS_HIGH, PIXELS_WIDE, PIXELS_HIGH);
    else if (canvas.medium == MEDIUM_SVG)
        (void)fprintf(script->file, "set terminal svg noenhanced size %d,%d font ',14' background 'white'\n",
                      PIXELS_WIDE, PIXELS_HIGH);
    else
        put(script, "set terminal pdfcairo noenhanced size 8in,4.8in\n");
    put(script, "set tics nomirror out scale 0.7, 0.35\n");
}

/* gnuplot reads a tick's label as a format. */
static const char *as_format(const char *label, Arena *arena)
{
    char *format = NEW(arena, char, 2 * strlen(label) + 1), *end = format;
    for (; *label; label++) {
        *end++ = *label;
        if (*label == '%')
            *end++ = '%';
    }
    return format;
}

static void set_ticks(const Script *script, const char *axis, Ticks ticks, double length, const char *style)
{
    if (ticks.count == 0) {
        (void)fprintf(script->file, "unset %stics\n", axis);
        return;
    }
    (void)fprintf(script->file, "set %stics %s (", axis, style);
    for (int32_t i = 0; i < ticks.count; i++) {
        gnuplot_quote(script->file, as_format(ticks.at[i].label, script->arena));
        (void)fprintf(script->file, " %.6f %d%s", length * ticks.at[i].share, !*ticks.at[i].label,
                      i + 1 < ticks.count ? ", " : ")\n");
    }
}

static Ticks ticks_of(const Script *script, const Scale *scale, double length, bool is_upright)
{
    return scale_ticks(scale, (TickRoom){(int32_t)length, is_upright}, script->arena);
}

/* Curves */

/* Counts the points, and writes them unless the file is NULL. Of dots that fall on one another, the first will do. */
static int64_t list_points(const Script *script, const Series *series, FILE *file)
{
    const Chart *chart = script->chart;
    int64_t count = 0;
    if (chart->mark == MARK_DOTS)
        raster_begin(script->raster, chart->x.range, chart->y.range, RASTER_SIDE);
    for (int32_t i = 0; i < series->curves.count; i++) {
        const Curve *curve = series->curves.at[i];
        for (const Spot *point = curve->points; point < curve->points + curve->count; point++) {
            if (chart->mark == MARK_DOTS && !raster_mark(script->raster, *point, *point))
                continue;
            count++;
            if (file && isnan(point->y))
                (void)fputc('\n', file);
            else if (file)
                (void)fprintf(file, "%.6f %.6f\n", range_share(chart->x.range, point->x),
                              range_share(chart->y.range, point->y));
        }
    }
    return count;
}

static bool has_legend(const Chart *chart)
{
    return chart->series.count > 1 || strcmp(chart->series.at[0].title, chart->y.title) != 0;
}

/* A long legend names only some of the series, evenly spaced. */
static bool is_in_legend(const Chart *chart, int32_t index)
{
    const Series *series = &chart->series.at[index];
    if (chart->series.count <= MOST_IN_LEGEND)
        return true;
    const bool has_few_columns = chart->settings > 1 && chart->columns <= DASHES;
    const int32_t count = has_few_columns ? chart->settings : chart->series.count;
    const int32_t number = has_few_columns ? series->setting : index;
    const int32_t most = MOST_IN_LEGEND / (has_few_columns ? chart->columns : 1);
    return number % ((count + most - 3) / (most - 1)) == 0 || number == count - 1;
}

static int32_t legend_width(const Chart *chart)
{
    size_t width = 0;
    for (int32_t i = 0; has_legend(chart) && i < chart->series.count; i++)
        width = strlen(chart->series.at[i].title) > width ? strlen(chart->series.at[i].title) : width;
    return (int32_t)width;
}

static void set_frame(const Script *script)
{
    enum { TEXT_MARGIN = 8, LEGEND_MARGIN = 6, LEAST_ROOM = 16 };
    const Chart *chart = script->chart;
    const bool is_text = script->canvas.medium == MEDIUM_TEXT;
    const Ticks y = ticks_of(script, &chart->y, script->canvas.height - TEXT_MARGIN, true);
    /* A legend that would take much of the width goes below. */
    const int32_t legend = legend_width(chart);
    const bool is_beside = !is_text && legend < script->canvas.width / 3;
    const double room = fmax(
        script->canvas.width - ticks_width(y) - TEXT_MARGIN - (is_beside ? legend + LEGEND_MARGIN : 0), LEAST_ROOM);
    Ticks x = ticks_of(script, &chart->x, room, false);
    const Ticks turned = chart->x.words && !is_text ? ticks_of(script, &chart->x, room, true) : x;
    set_ticks(script, "x", turned.count > x.count ? turned : x, 1, turned.count > x.count ? "rotate by 45 right" : "");
    if (turned.count > x.count && 0.7 * ticks_width(turned) > ticks_width(y) + TEXT_MARGIN)
        (void)fprintf(script->file, "set lmargin %.1f\n", 0.7 * ticks_width(turned));
    set_ticks(script, "y", y, 1, "");
    set_text(script, "title", chart->title);
    set_text(script, "xlabel", chart->x.title);
    set_text(script, "ylabel", chart->y.title);
    put(script, !has_legend(chart) ? "unset key\n"
                : is_beside        ? "set key outside right top Left reverse samplen 3 noenhanced\n"
                : is_text          ? "set key below width 2 samplen 1 noenhanced\n"
                                   : "set key below Left reverse samplen 3 noenhanced\n");
    if (!is_text)
        put(script, "set grid linetype 1 linecolor '#dddddd'\nunset colorbox\n"
                    "set palette defined (0 '#30308f', 1 '#1f9e89', 2 '#e69f00', 3 '#c0272d')\n");
}

/* Few series each have a colour. Many shade from the first to the last, and then dashes or shapes tell the columns
 * apart. */
static void put_colour(const Script *script, int32_t index)
{
    const Chart *chart = script->chart;
    const Series *series = &chart->series.at[index];
    if (chart->series.count == 1 || (chart->series.count <= COLOUR_COUNT && !chart->is_in_order))
        (void)fprintf(script->file, " linecolor '%s'", COLOURS[index]);
    else if (chart->settings > 1 && chart->columns <= DASHES)
        (void)fprintf(script->file, " dashtype %d linecolor palette fraction %g", series->column + 1,
                      series->setting / (chart->settings - 1.0));
    else if (chart->settings > 1 && chart->columns <= COLOUR_COUNT)
        (void)fprintf(script->file, " linecolor '%s'", COLOURS[series->column]);
    else
        (void)fprintf(script->file, " linecolor palette fraction %g", index / (chart->series.count - 1.0));
}

/* Where a line has few points, or a single one, they are shown. */
static void put_style(const Script *script, int32_t index, int64_t all_points)
{
    static const char SYMBOLS[] = "*ox#@%&=";
    static const int SHAPES[] = {7, 4, 9, 12, 2}; /* disc, square, triangle, diamond, cross */
    const Chart *chart = script->chart;
    const Series *series = &chart->series.at[index];
    const int64_t points = list_points(script, series, NULL);
    const bool has_points = chart->mark != MARK_LINES || points <= FEW_POINTS;
    put(script, index ? ", '-' title " : "plot '-' title ");
    gnuplot_quote(script->file, is_in_legend(chart, index) ? series->title : "");
    put(script, chart->mark == MARK_DOTS ? " with points" : has_points ? " with linespoints" : " with lines");
    if (script->canvas.medium == MEDIUM_TEXT) {
        if (chart->mark == MARK_DOTS)
            (void)fprintf(script->file, " pointtype '%c' textcolor linetype %d",
                          SYMBOLS[(size_t)index % strlen(SYMBOLS)], index + 1);
        return;
    }
    const double crowding = fmax((double)all_points / MANY_DOTS, 1);
    if (has_points)
        (void)fprintf(script->file, " pointtype %d pointsize %.2f",
                      SHAPES[(size_t)series->column % (sizeof SHAPES / sizeof *SHAPES)],
                      fmax((chart->mark == MARK_DOTS ? 1 : 0.5) / sqrt(crowding), 0.12) *
                          (script->canvas.medium == MEDIUM_PNG ? 1 : 0.6));
    const bool is_tangled = series->curves.at[0]->kind == CURVE_PATH && points > LONG_PATH;
    put(script, chart->mark == MARK_DOTS || is_tangled ? " linewidth 0.7" : " linewidth 1.5");
    put_colour(script, index);
}

static void put_curves(const Script *script)
{
    const Chart *chart = script->chart;
    int64_t points = 0;
    for (int32_t i = 0; i < chart->series.count; i++)
        points += list_points(script, &chart->series.at[i], NULL);
    set_frame(script);
    for (int32_t i = 0; i < chart->series.count; i++)
        put_style(script, i, points);
    put(script, "\n");
    for (int32_t i = 0; i < chart->series.count; i++) {
        (void)list_points(script, &chart->series.at[i], script->file);
        put(script, "e\n");
    }
}

/* Maps. Places are in parts of the whole picture. */

static const double BOTTOM = 0.1, TOP = 0.89, GAP_HIGH = 0.11, BAR_WIDE = 0.022;

static void put_image(const Script *script, const Heat *heat, int32_t width, int32_t height)
{
    const Chart *chart = script->chart;
    const double *pixels = heat_paint(heat, chart->x.range, chart->colour.range, width, height, script->arena);
    put(script, "$map << END\n");
    for (int32_t i = 0; i < width * height; i++) {
        if (isnan(pixels[i]))
            put(script, "NaN");
        else
            (void)fprintf(script->file, "%d", (int)lround(pixels[i] * SHADES));
        put(script, (i + 1) % width ? " " : "\n");
    }
    (void)fprintf(script->file, "END\nplot $map matrix using (($1+0.5)/%d):(($2+0.5)/%d):3 with image\n", width,
                  height);
}

static void put_panel(const Script *script, const Panel *panel, Range across, Range up, bool is_left, bool is_lowest)
{
    const Chart *chart = script->chart;
    const double width = across.high - across.low, height = up.high - up.low;
    (void)fprintf(script->file,
                  "set lmargin at screen %g\nset rmargin at screen %g\nset bmargin at screen %g\n"
                  "set tmargin at screen %g\n",
                  across.low, across.high, up.low, up.high);
    set_ticks(script, "x", ticks_of(script, &chart->x, width * script->canvas.width, false), 1, "offset 0, 0.2");
    set_ticks(script, "y", ticks_of(script, &chart->y, height * script->canvas.height, true), 1, "offset 0.4, 0");
    set_text(script, "title offset 0, -0.7", panel->title);
    set_text(script, "xlabel offset 0, 0.5", is_lowest ? chart->x.title : "");
    set_text(script, "ylabel offset 0.8, 0", is_left ? chart->y.title : "");
    put_image(script, panel->heat, (int32_t)(width * PIXELS_WIDE), (int32_t)(height * PIXELS_HIGH));
}

/* Its title stands above it, and a long one ends at the picture's edge. */
static void set_colour_bar(const Script *script, double left)
{
    const char *title = script->chart->colour.title;
    const bool is_long = left + (double)strlen(title) * CHARACTER_PIXELS / PIXELS_WIDE > 1 - BAR_WIDE;
    (void)fprintf(script->file, "set colorbox user origin %g, %g size %g, %g\nset label ", left, BOTTOM, BAR_WIDE,
                  TOP - BOTTOM);
    gnuplot_quote(script->file, title);
    (void)fprintf(script->file, " at screen %g, %g %s\n", is_long ? 1 - BAR_WIDE : left, TOP + (is_long ? 0.065 : 0.04),
                  is_long ? "right" : "left");
}

static void put_panels(const Script *script)
{
    const Chart *chart = script->chart;
    const int32_t count = chart->panels.count, rows = count <= 2 ? 1 : count <= 8 ? 2 : 3;
    const int32_t columns = (count + rows - 1) / rows;
    const double character = (double)CHARACTER_PIXELS / PIXELS_WIDE;
    const Ticks colours = ticks_of(script, &chart->colour, (TOP - BOTTOM) * script->canvas.height, true);
    const double gap = (ticks_width(ticks_of(script, &chart->y, script->canvas.height, true)) + 3) * character;
    const double left = gap + 4 * character, bar = 1 - (ticks_width(colours) + 5) * character - BAR_WIDE;
    const double pitch = (bar - BAR_WIDE - left + gap) / columns, drop = (TOP - BOTTOM + GAP_HIGH) / rows;
    (void)fprintf(script->file,
                  "unset key\nunset colorbox\nset cbrange [0:%d]\n"
                  "set palette defined (0 '#440154', 1 '#3b528b', 2 '#21918c', 3 '#5ec962', 4 '#fde725')\n",
                  SHADES);
    set_ticks(script, "cb", colours, SHADES, "");
    set_text(script, "multiplot title", chart->title);
    for (int32_t i = 0; i < count; i++) {
        const int32_t row = i / columns;
        const double x = left + i % columns * pitch, y = TOP - row * drop;
        if (i == count - 1)
            set_colour_bar(script, bar);
        put_panel(script, &chart->panels.at[i], (Range){x, x + pitch - gap}, (Range){y - drop + GAP_HIGH, y},
                  i % columns == 0, i + columns >= count);
    }
    put(script, "unset multiplot\n");
}

void script_write(FILE *file, const Chart *chart, Canvas canvas, Arena *arena)
{
    const Script script = {file, chart, canvas, arena, NEW(arena, Raster, 1)};
    set_terminal(&script);
    put(&script, "set xrange [0:1]\nset yrange [0:1]\n");
    if (chart->panels.count)
        put_panels(&script);
    else
        put_curves(&script);
}
