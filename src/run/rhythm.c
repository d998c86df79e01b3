#include "run/rhythm.h"

#include "numeric/polynomial.h"

#include <float.h>

enum { LEAST_DECLINES = 3 };

Rhythm *rhythms_new(Arena *arena, int32_t count)
{
    Rhythm *rhythms = NEW(arena, Rhythm, count);
    for (int32_t k = 0; k < count; k++)
        rhythms[k].last = NAN;
    return rhythms;
}

/* A bounce is two moves, at one instant or nearly, and the gaps of a limit cycle's halves may differ. So each gap is
 * compared with the longer of the two before it. */
static void follow_convergence(Rhythm *rhythm, double gap)
{
    if (gap < 1e-4 * rhythm->recent[0] && !rhythm->converged && rhythm->gap == rhythm->recent[0])
        return;
    const bool declines = gap < 0.999 * greater(rhythm->recent[0], rhythm->recent[1]);
    rhythm->declines = (int16_t)(declines ? rhythm->declines + (rhythm->declines < INT16_MAX) : 0);
    const bool converges =
        gap < 1e-2 * rhythm->longest_gap && (rhythm->converged || rhythm->declines >= LEAST_DECLINES);
    rhythm->converged =
        (int16_t)(converges ? (rhythm->converged < INT16_MAX ? rhythm->converged + 1 : INT16_MAX / 2) : 0);
    rhythm->recent[1] = rhythm->recent[0];
    rhythm->recent[0] = gap;
}

/* Events that pile up at t = 0 still carry the rounding of the times before. A steady rhythm passes however fast it is,
 * as long as time can resolve it. */
static inline int8_t crowded_after(int8_t crowded, double gap, double longest_gap, double t, double start)
{
    const bool shrunk = gap < 1e-4 * longest_gap && gap < 1e-10 * greater(fabs(t), fabs(start));
    return (int8_t)(shrunk || gap < 64 * DBL_EPSILON * fabs(t) ? crowded + (crowded < INT8_MAX) : 0);
}

void beat_note(Beat *beat, double t, double start)
{
    const double gap = t - beat->last;
    beat->last = t;
    beat->count = gap == 0 ? beat->count + 1 : 1;
    if (!(gap > 0))
        return;
    beat->crowded = crowded_after(beat->crowded, gap, beat->longest_gap, t, start);
    beat->longest_gap = greater(beat->longest_gap, gap);
}

void rhythm_note(Rhythm *rhythm, double t, double start)
{
    const double gap = t - rhythm->last;
    rhythm->last = t;
    rhythm->count = gap == 0 ? rhythm->count + 1 : 1;
    if (isnan(gap))
        rhythm->first_gap = t - start;
    if (!(gap > 0))
        return;
    rhythm->crowded = crowded_after(rhythm->crowded, gap, rhythm->longest_gap, t, start);
    follow_convergence(rhythm, gap);
    rhythm->gap = gap;
    rhythm->longest_gap = greater(rhythm->longest_gap, gap);
    if (rhythm->holds && ++rhythm->since_hold > 2)
        rhythm->holds = rhythm->impasses = 0;
}
