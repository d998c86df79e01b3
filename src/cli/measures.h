/* --summary: what can be measured of a column over a run. */
#ifndef QSOLVE_CLI_MEASURES_H
#define QSOLVE_CLI_MEASURES_H

#include "cli/options.h"
#include "run/settings.h"

/* False after reporting a name that is none of them. */
bool measures_check(Words measures, Report *report);
/* "min(x)", "max(x)", "min(y)" and so on. */
Words measures_headings(Words measures, Words columns, Arena *arena);
/* In the same order, from the readings of this many columns. */
const double *measures_take(Words measures, const Gauging *gaugings, int32_t count, Arena *arena);

#endif
