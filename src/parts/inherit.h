/* What a part takes over from the settings of the whole run, in its own numbers, and the ranges that it gives back. */
#ifndef QSOLVE_PARTS_INHERIT_H
#define QSOLVE_PARTS_INHERIT_H

#include "run/run.h"

/* The part has no columns, and samples these variables of its own. */
Settings inherit_settings(Arena *arena, const Run *whole, const System *part, const int32_t *sampled, int32_t count);

void inherit_return_ranges(const Run *whole, const System *part, const Settings *settings);

#endif
