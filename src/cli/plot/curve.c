#include "cli/plot/curve.h"

/* Writes the lowest and the highest of some points, in their order. */
static void keep_extremes(CurvePoint pair[2], const CurvePoint *points, int count)
{
    int low = 0, high = count - 1;
    for (int i = 0; i < count; i++) {
        low = points[i].y < points[low].y ? i : low;
        high = points[i].y > points[high].y ? i : high;
    }
    const CurvePoint first = points[low < high ? low : high], second = points[low < high ? high : low];
    pair[0] = first;
    pair[1] = second;
}

void curve_add(Curve *curve, CurvePoint point)
{
    if (curve->in_last == INT64_C(2) << curve->doublings)
        curve->in_last = 0;
    if (curve->in_last == 0 && curve->count == CURVE_POINTS) {
        for (int i = 0; i < CURVE_POINTS / 2; i += 2)
            keep_extremes(&curve->points[i], &curve->points[2 * i], 4);
        curve->count /= 2;
        curve->doublings++;
    }
    if (curve->in_last++ < 2) {
        curve->points[curve->count++] = point;
        return;
    }
    CurvePoint *last = &curve->points[curve->count - 2];
    keep_extremes(last, (CurvePoint[]){last[0], last[1], point}, 3);
}
