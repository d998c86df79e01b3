#include "cli/plot/raster.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

Range range_empty(void)
{
    return (Range){INFINITY, -INFINITY};
}

Range range_join(Range a, Range b)
{
    return (Range){b.low < a.low ? b.low : a.low, b.high > a.high ? b.high : a.high};
}

double range_share(Range range, double value)
{
    /* Halves cannot overflow. */
    const double span = range.high / 2 - range.low / 2;
    return span > 0 ? (value / 2 - range.low / 2) / span : 0;
}

double range_stretch(Range range, int32_t most)
{
    int exponent;
    (void)frexp((range.high - range.low) / (most - 2), &exponent);
    return ldexp(1, exponent);
}

void raster_begin(Raster *raster, Range x, Range y, int32_t side)
{
    raster->x = x;
    raster->y = y;
    raster->columns = x.high > x.low ? side : 1;
    raster->rows = y.high > y.low ? side : 1;
    memset(raster->marks, 0, (size_t)(raster->columns * raster->rows + 7) / 8);
}

static int32_t cell_along(Range range, int32_t count, double value)
{
    const int32_t cell = (int32_t)(range_share(range, value) * count);
    return cell < count ? cell : count - 1;
}

int32_t raster_cell(const Raster *raster, Spot point)
{
    return cell_along(raster->y, raster->rows, point.y) * raster->columns +
           cell_along(raster->x, raster->columns, point.x);
}

bool raster_mark(Raster *raster, Spot from, Spot to)
{
    const div_t first = div(raster_cell(raster, from), raster->columns);
    const div_t last = div(raster_cell(raster, to), raster->columns);
    const int32_t across = last.rem - first.rem, up = last.quot - first.quot;
    const int32_t steps = abs(across) > abs(up) ? abs(across) : abs(up);
    const double step = steps ? 1.0 / steps : 0;
    bool is_new = false;
    for (int32_t i = 0; i <= steps; i++) {
        const int32_t cell = (int32_t)(first.quot + 0.5 + i * step * up) * raster->columns +
                             (int32_t)(first.rem + 0.5 + i * step * across);
        const uint8_t bit = (uint8_t)(1 << cell % 8);
        is_new |= !(raster->marks[cell / 8] & bit);
        raster->marks[cell / 8] |= bit;
    }
    return is_new;
}
