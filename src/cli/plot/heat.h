/* The values of a heat map, in a fixed room. They come in columns, at rising and perhaps uneven x. When the room is
 * full, columns that are close are merged. A cell keeps the range of its values, and shows whichever end is further
 * from the mean of the map, so that a spike is not lost. */
#ifndef QSOLVE_CLI_PLOT_HEAT_H
#define QSOLVE_CLI_PLOT_HEAT_H

#include "base/arena.h"
#include "cli/plot/raster.h"

typedef struct {
    int32_t columns, room, rows;
    Range *x;     /* by column */
    Range *cells; /* by column, then row */
} Heat;

Heat heat_new(Arena *arena, int32_t room, int32_t rows);
/* Returns the cells of a new column, which are empty. Unless the room holds all that will come, it is 16 or more. */
Range *heat_add_column(Heat *heat, double x);
Range heat_range(const Heat *heat);
/* Pixels by row from the bottom, each a share of `colours`, or NAN. Between columns, they show the nearest. */
const double *heat_paint(const Heat *heat, Range x, Range colours, int32_t width, int32_t height, Arena *arena);

#endif
