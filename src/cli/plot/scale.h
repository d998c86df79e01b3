/* An axis or a colour scale: what it covers, and ticks at round numbers, with as many digits as tell them apart. */
#ifndef QSOLVE_CLI_PLOT_SCALE_H
#define QSOLVE_CLI_PLOT_SCALE_H

#include "cli/options.h"
#include "cli/plot/raster.h"

typedef struct {
    const char *title;
    Range range; /* of the logarithms, if it is logarithmic */
    bool is_logarithmic;
    bool is_whole;            /* it counts something */
    const char *const *words; /* NULL, or the names of 0, 1, 2 and so on */
} Scale;

typedef struct {
    double share;      /* of the way along the scale */
    const char *label; /* "" for a minor tick */
} Tick;

typedef VECTOR(Tick) Ticks;

/* What a scale has for its labels: characters, if they stand side by side, and otherwise lines. */
typedef struct {
    int32_t length;
    bool is_upright;
} TickRoom;

/* Adds this part of the range at each end. A range that is only rounding is first opened around its value. */
void scale_widen(Scale *scale, double margin);
/* For a scale that has been widened. */
Ticks scale_ticks(const Scale *scale, TickRoom room, Arena *arena);
/* How many characters the longest label has. */
int32_t ticks_width(Ticks ticks);

#endif
