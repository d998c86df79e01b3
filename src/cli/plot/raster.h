/* A grid of cells over a rectangle, which remembers where something has been drawn. */
#ifndef QSOLVE_CLI_PLOT_RASTER_H
#define QSOLVE_CLI_PLOT_RASTER_H

#include <stdbool.h>
#include <stdint.h>

enum { RASTER_SIDE = 1024 };

typedef struct {
    double x, y;
} Spot;

/* Empty if low is above high. */
typedef struct {
    double low, high;
} Range;

typedef struct {
    Range x, y;
    int32_t columns, rows;
    uint8_t marks[RASTER_SIDE * RASTER_SIDE / 8];
} Raster;

Range range_empty(void);
Range range_join(Range a, Range b);
/* From 0 at its low end to 1 at its high end. */
double range_share(Range range, double value);
/* The least power of two whose multiples cut the range into no more than so many stretches, which are at least 3.
 * Stretches that were cut when the range was shorter thus lie whole within the new ones. */
double range_stretch(Range range, int32_t most);

/* Clears it. A side has at most RASTER_SIDE cells. */
void raster_begin(Raster *raster, Range x, Range y, int32_t side);
/* The points must lie in the rectangle. */
int32_t raster_cell(const Raster *raster, Spot point);
/* Marks the cells along a line, and returns whether any was new. */
bool raster_mark(Raster *raster, Spot from, Spot to);

#endif
