#include "cli/plot/heat.h"

#include <math.h>

Heat heat_new(Arena *arena, int32_t room, int32_t rows)
{
    return (Heat){0, room, rows, NEW(arena, Range, room), NEW(arena, Range, (int64_t)room * rows)};
}

static Range *column_at(const Heat *heat, int32_t column)
{
    return heat->cells + (int64_t)column * heat->rows;
}

static void merge_columns(Heat *heat)
{
    const double stretch = range_stretch((Range){heat->x[0].low, heat->x[heat->columns - 1].high}, heat->room / 4 * 3);
    int32_t last = 0;
    for (int32_t column = 1; column < heat->columns; column++) {
        const bool is_apart = floor(heat->x[column].low / stretch) > floor(heat->x[last].low / stretch);
        last += is_apart;
        heat->x[last] = is_apart ? heat->x[column] : range_join(heat->x[last], heat->x[column]);
        Range *into = column_at(heat, last);
        const Range *from = column_at(heat, column);
        for (int32_t row = 0; row < heat->rows; row++)
            into[row] = is_apart ? from[row] : range_join(into[row], from[row]);
    }
    heat->columns = last + 1;
}

Range *heat_add_column(Heat *heat, double x)
{
    if (heat->columns == heat->room)
        merge_columns(heat);
    heat->x[heat->columns] = (Range){x, x};
    Range *cells = column_at(heat, heat->columns++);
    for (int32_t row = 0; row < heat->rows; row++)
        cells[row] = range_empty();
    return cells;
}

Range heat_range(const Heat *heat)
{
    Range range = range_empty();
    for (const Range *cell = heat->cells; cell < column_at(heat, heat->columns); cell++)
        range = range_join(range, *cell);
    return range;
}

static double mean_share(const Heat *heat, Range colours)
{
    double sum = 0, count = 0;
    for (const Range *cell = heat->cells; cell < column_at(heat, heat->columns); cell++) {
        if (cell->low <= cell->high) {
            sum += range_share(colours, cell->low) + range_share(colours, cell->high);
            count += 2;
        }
    }
    return count > 0 ? sum / count : 0;
}

/* The items from first up to end. */
typedef struct {
    int32_t first, end;
} Cover;

/* The columns in a strip of pixels, or else the nearest. The search starts at `first`. */
static Cover columns_in(const Heat *heat, Range x, Range strip, int32_t first)
{
    while (first < heat->columns && range_share(x, heat->x[first].high) < strip.low)
        first++;
    int32_t end = first;
    while (end < heat->columns && range_share(x, heat->x[end].low) <= strip.high)
        end++;
    if (end > first)
        return (Cover){first, end};
    if (first == heat->columns || (first > 0 && strip.low - range_share(x, heat->x[first - 1].high) <
                                                    range_share(x, heat->x[first].low) - strip.high))
        first--;
    return (Cover){first, first + 1};
}

static Range range_within(const Heat *heat, Cover columns, Cover rows)
{
    Range range = range_empty();
    for (int32_t column = columns.first; column < columns.end; column++)
        for (int32_t row = rows.first; row < rows.end; row++)
            range = range_join(range, column_at(heat, column)[row]);
    return range;
}

const double *heat_paint(const Heat *heat, Range x, Range colours, int32_t width, int32_t height, Arena *arena)
{
    const double mean = mean_share(heat, colours);
    double *pixels = NEW(arena, double, width *height);
    Cover columns = {0};
    for (int32_t across = 0; across < width; across++) {
        columns = columns_in(heat, x, (Range){(double)across / width, (across + 1.0) / width}, columns.first);
        for (int32_t up = 0; up < height; up++) {
            const int32_t nearest = (2 * up + 1) * heat->rows / (2 * height);
            const Cover rows = heat->rows > height ? (Cover){up * heat->rows / height, (up + 1) * heat->rows / height}
                                                   : (Cover){nearest, nearest + 1};
            const Range range = range_within(heat, columns, rows);
            const double low = range_share(colours, range.low), high = range_share(colours, range.high);
            pixels[up * width + across] = range.low > range.high ? NAN : mean - low > high - mean ? low : high;
        }
    }
    return pixels;
}
