/* A curve thinned for drawing. Of each of a fixed number of stretches it keeps the lowest and the highest point, so no
 * spike is lost however many points come. */
#ifndef QSOLVE_CLI_PLOT_CURVE_H
#define QSOLVE_CLI_PLOT_CURVE_H

#include <stdint.h>

enum { CURVE_POINTS = 4096 };

typedef struct {
    double x, y;
} CurvePoint;

/* Starts as all zeros. */
typedef struct {
    int32_t count;
    int32_t doublings; /* each pair of points stands for 2^doublings pairs that were added */
    int64_t in_last;   /* how many the last pair stands for so far */
    CurvePoint points[CURVE_POINTS];
} Curve;

void curve_add(Curve *curve, CurvePoint point);

#endif
