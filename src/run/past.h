/* What the operand of a delay has been, in a form that either engine can write and read. */
#ifndef QSOLVE_RUN_PAST_H
#define QSOLVE_RUN_PAST_H

#include "base/arena.h"

enum { EPISODE_TERMS = 8 };

/* How an episode follows the one before it. */
typedef enum { SEAM_SMOOTH, SEAM_KINK, SEAM_JUMP } Seam;

typedef struct {
    double from, to;
    Seam seam;
    double c[EPISODE_TERMS]; /* of the powers of the part of it that has gone by, from 0 to 1 */
} Episode;

typedef struct {
    VECTOR(Episode) episodes; /* at least one, end to end */
    bool is_whole;            /* nothing is forgotten: the first has no length, and holds for all earlier times */
} Past;

#endif
