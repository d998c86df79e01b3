/* What a picture shows, whatever it is drawn on. */
#ifndef QSOLVE_CLI_PLOT_CHART_H
#define QSOLVE_CLI_PLOT_CHART_H

#include "cli/plot/curve.h"
#include "cli/plot/heat.h"
#include "cli/plot/scale.h"

typedef enum { MARK_LINES, MARK_STEPS, MARK_DOTS } Mark;

/* Curves with one entry in the legend. */
typedef struct {
    const char *title;
    VECTOR(const Curve *) curves;
    int32_t column;  /* which of the things that are drawn */
    int32_t setting; /* which of the runs or times */
} Series;

typedef struct {
    const char *title; /* may be "" */
    const Heat *heat;
} Panel;

/* It has series or panels. Scales come with the range of what is drawn, and are then widened. */
typedef struct {
    const char *title;
    Scale x, y, colour;
    Mark mark;
    int32_t columns, settings; /* how many there are */
    bool is_in_order;          /* the settings follow each other, as times do */
    VECTOR(Series) series;
    VECTOR(Panel) panels;
    /* NULL, or the name of something that was not positive on a logarithmic x scale, or on the other one. */
    const char *left_out_x, *left_out_y;
} Chart;

typedef enum { MEDIUM_TEXT, MEDIUM_PNG, MEDIUM_SVG, MEDIUM_PDF } Medium;

typedef struct {
    Medium medium;
    int32_t width, height; /* in characters */
    bool has_colours;
} Canvas;

#endif
