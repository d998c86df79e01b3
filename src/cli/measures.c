#include "cli/measures.h"

#include <strings.h>

typedef enum { MEASURE_MIN, MEASURE_MAX, MEASURE_MEAN, MEASURE_RMS, MEASURE_FINAL, MEASURE_COUNT } Measure;

static const char *const NAMES[MEASURE_COUNT] = {"min", "max", "mean", "rms", "final"};

static Measure measure_named(const char *name)
{
    Measure measure = 0;
    while (measure < MEASURE_COUNT && strcasecmp(NAMES[measure], name) != 0)
        measure++;
    return measure;
}

bool measures_check(Words measures, Report *report)
{
    for (int32_t i = 0; i < measures.count; i++)
        if (measure_named(measures.at[i]) == MEASURE_COUNT)
            return report_error(
                report, NOWHERE,
                "--summary needs some of min, max, mean, rms and final, not '%s'; --vars names the variables",
                measures.at[i]);
    return true;
}

Words measures_headings(Words measures, Words columns, Arena *arena)
{
    Words headings = {0};
    for (int32_t column = 0; column < columns.count; column++)
        for (int32_t i = 0; i < measures.count; i++)
            PUSH(arena, headings,
                 arena_format(arena, "%s(%s)", NAMES[measure_named(measures.at[i])], columns.at[column]));
    return headings;
}

const double *measures_take(Words measures, const Gauging *gaugings, int32_t count, Arena *arena)
{
    double *values = NEW(arena, double, (size_t)count *(size_t)measures.count), *at = values;
    for (const Gauging *gauging = gaugings; gauging < gaugings + count; gauging++) {
        const double all[MEASURE_COUNT] = {gauging->least, gauging->most, gauging->mean, gauging->rms, gauging->last};
        for (int32_t i = 0; i < measures.count; i++)
            *at++ = all[measure_named(measures.at[i])];
    }
    return values;
}
