/* How far two runs are apart in each variable, as a part of its range. A jump or a spike that is slightly early makes a
 * large difference for a moment, and is no error of that size. So samples come in close pairs, and only what both of a
 * pair show counts. Nor does a large difference at a lone pair, unless one pair in twenty has such. */
#ifndef QSOLVE_SOLVE_COMPARE_H
#define QSOLVE_SOLVE_COMPARE_H

#include "solve/survey.h"

/* The part of its range by which a variable is called off. It is 1 %, less a little for what lies between the samples.
 */
static const double NOTABLE_ERROR = 0.95e-2;

typedef struct {
    double part;   /* the difference, over the range */
    double range;  /* in the finer run */
    double least;  /* its smallest size there */
    bool dwindles; /* its range is far less in the finer run, as if it were all error and truly constant */
} Gap;

typedef struct {
    const Survey *survey;
    const Sampler *finer, *coarser;
    Gap *gaps; /* by place */
} Comparison;

/* Over the times that both runs have reached. */
Comparison compare(Arena *arena, const System *system, const Survey *survey, const Sampler *finer,
                   const Sampler *coarser);
/* The first time at which a variable differs by this part of its range; the end if it never does. */
double comparison_parting(const Comparison *comparison, int32_t place, double part);

#endif
