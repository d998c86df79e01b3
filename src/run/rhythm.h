/* How often a switch has moved, or a branch has fired, at this instant and lately. It is the record from which
 * classify.h tells a switch that will not settle, and accumulation.h one whose moves come ever sooner. */
#ifndef QSOLVE_RUN_RHYTHM_H
#define QSOLVE_RUN_RHYTHM_H

#include "base/arena.h"

/* That of a branch, which is only watched for piling up. The fields mean what they do in a switch's Rhythm. */
typedef struct {
    double last, longest_gap;
    int32_t count;
    int8_t crowded;
} Beat;

typedef struct {
    double last, gap;   /* the last instant, and the time since the one before */
    double longest_gap; /* between two of its instants */
    double first_gap;   /* from the start to the first */
    double recent[2];   /* the last two gaps that count */
    int32_t count;      /* occurrences at the last instant */
    int16_t declines;   /* gaps in a row, each shorter than the recent ones */
    int16_t converged; /* occurrences since declines led to a hundredth of the longest gap, while the gaps stay there */
    int8_t crowded;    /* gaps in a row that have shrunk to what time can hardly resolve */
    int8_t impasses;   /* instants in a row, or nearly, at which neither position would do */
    int8_t holds;      /* in a row, or nearly */
    uint16_t late_moves; /* counted round and round */
    int8_t since_hold;   /* instants */
} Rhythm;

Rhythm *rhythms_new(Arena *arena, int32_t count);
void beat_note(Beat *beat, double t, double start);
void rhythm_note(Rhythm *rhythm, double t, double start);

/* How often it has occurred at this instant. */
static inline int32_t rhythm_count(const Rhythm *rhythm, double t)
{
    return rhythm->last == t ? rhythm->count : 0;
}

#endif
