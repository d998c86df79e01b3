/* Chooses the quanta where the user has given none. A pilot run, far coarser than the one to come, finds the ranges.
 * Its cost decides how many digits are cheap. The run itself is then compared with the one before it, and refined for
 * as long as it misses the aim and refining helps. */
#ifndef QSOLVE_SOLVE_CHOICE_H
#define QSOLVE_SOLVE_CHOICE_H

#include "solve/verdict.h"

/* A run for the ranges, which the study learns, with the job's own settings or others. It is cut short if it is long.
 */
Trial *choice_pilot(Study *study, const Settings *settings);
/* The settings of the run that follows that pilot. */
Settings choice_first(const Study *study, const Settings *settings, const Trial *pilot);

typedef struct {
    Trial *trial;           /* to deliver */
    Trial *other;           /* the nearest coarser run that it was compared with, or NULL */
    double finer_failed_at; /* NaN, or the time at which a finer run has failed, and no other confirmed that */
    bool is_confirmed;      /* its failure */
    bool is_final;          /* finer quanta would not help */
} Choice;

/* From a pilot that was not cut short. */
Choice choice_refine(Study *study, Trial *pilot);

#endif
