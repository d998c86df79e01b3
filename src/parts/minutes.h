/* Puts the rows and the samples of the whole together from what the parts have logged. A variable that one part owns is
 * taken as it is. One that reads several parts, such as a mean, is computed here from its operands. */
#ifndef QSOLVE_PARTS_MINUTES_H
#define QSOLVE_PARTS_MINUTES_H

#include "parts/part.h"

/* Tells each part what to log. Returns, by definition, whether a part owns it, for Point.given. */
const bool *minutes_assign(Arena *arena, const Company *company);
/* Puts the parts' next row or sample in the whole's point. */
void minutes_load(const Company *company, Frame frame);
/* Frees the room of what has been loaded. */
void minutes_forget(const Company *company);

/* How many values the parts hold. */
int64_t minutes_count(const Company *company);
/* The time in which they would log this many. */
double minutes_span(const Company *company, double values);

/* At the end: gives the whole's sampler the noise that the parts have measured. */
void minutes_return_noise(const Company *company);

#endif
