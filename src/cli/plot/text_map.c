#include "cli/plot/text_map.h"

#include <math.h>

enum { OTHER_LINES = 6, FRAME_CHARACTERS = 9, LEAST_WIDTH = 8 };

static const char SIGNS[] = ".:-=+*#%@";
/* Of a terminal's 256 colours, from violet by way of green to yellow. */
static const int COLOURS[] = {53, 54, 60, 61, 25, 31, 30, 36, 35, 71, 77, 113, 149, 184, 226};

static void put_pixel(FILE *file, double share, bool has_colours)
{
    const int count = (int)(has_colours ? sizeof COLOURS / sizeof *COLOURS : strlen(SIGNS));
    const int level = (int)fmin(fmax(share * count, 0), count - 1);
    if (isnan(share))
        (void)fputc(' ', file);
    else if (has_colours)
        (void)fprintf(file, "\033[48;5;%dm \033[0m", COLOURS[level]);
    else
        (void)fputc(SIGNS[level], file);
}

/* A control character in a name could command the terminal. */
static void put_line(FILE *file, int32_t indent, const char *text)
{
    (void)fprintf(file, "%*s", indent > 0 ? indent : 0, "");
    for (; *text; text++)
        (void)fputc((unsigned char)*text < ' ' ? ' ' : *text, file);
    (void)fputc('\n', file);
}

static int32_t place(Tick tick, int32_t length)
{
    return (int32_t)fmin(tick.share * length, length - 1);
}

static const char *label_at(Ticks ticks, int32_t position, int32_t length)
{
    for (int32_t i = 0; i < ticks.count; i++)
        if (*ticks.at[i].label && place(ticks.at[i], length) == position)
            return ticks.at[i].label;
    return "";
}

static void put_x_axis(FILE *file, Ticks ticks, int32_t left, int32_t width)
{
    (void)fprintf(file, "%*s", left, "+");
    for (int32_t i = 0; i < width; i++)
        (void)fputc(*label_at(ticks, i, width) ? '+' : '-', file);
    (void)fputs("+\n", file);
    int32_t end = 0;
    for (const Tick *tick = ticks.at; tick < ticks.at + ticks.count; tick++) {
        const int32_t start = left + place(*tick, width) - (int32_t)strlen(tick->label) / 2;
        if (*tick->label && (start > end || end == 0))
            end += fprintf(file, "%*s%s", start > end ? start - end : 0, "", tick->label);
    }
    (void)fputc('\n', file);
}

void text_map_write(FILE *file, const Chart *chart, Canvas canvas, Arena *arena)
{
    const Panel *panel = chart->panels.at;
    const int32_t height = canvas.height > OTHER_LINES + 2 ? canvas.height - OTHER_LINES + 1 : 3;
    const Ticks y = scale_ticks(&chart->y, (TickRoom){height, true}, arena);
    const Ticks colours = scale_ticks(&chart->colour, (TickRoom){height, true}, arena);
    const int32_t left = ticks_width(y) + 3,
                  room = canvas.width - ticks_width(y) - ticks_width(colours) - FRAME_CHARACTERS;
    const int32_t width = room > LEAST_WIDTH ? room : LEAST_WIDTH;
    const double *pixels = heat_paint(panel->heat, chart->x.range, chart->colour.range, width, height, arena);
    const char *title = arena_format(arena, "%s%s%s%s%s", chart->title, *chart->title ? ": " : "", chart->colour.title,
                                     *panel->title ? " at " : "", panel->title);
    put_line(file, left + (width - (int32_t)strlen(title)) / 2, title);
    put_line(file, 1, chart->y.title);
    for (int32_t up = height - 1; up >= 0; up--) {
        (void)fprintf(file, "%*s |", left - 2, label_at(y, up, height));
        for (int32_t across = 0; across < width; across++)
            put_pixel(file, pixels[up * width + across], canvas.has_colours);
        (void)fputs("|  ", file);
        for (int32_t i = 0; i < 2; i++)
            put_pixel(file, (up + 0.5) / height, canvas.has_colours);
        const char *label = label_at(colours, up, height);
        put_line(file, *label != '\0', label);
    }
    put_x_axis(file, scale_ticks(&chart->x, (TickRoom){width, false}, arena), left, width);
    put_line(file, left + (width - (int32_t)strlen(chart->x.title)) / 2, chart->x.title);
}
