/* Where the runs of one job are compared: at which times, and in which variables. Both depend on the model alone, but
 * for some columns that are added to be warned of, and decide nothing. A large model is sampled, so that the check
 * needs little memory. */
#ifndef QSOLVE_SOLVE_SURVEY_H
#define QSOLVE_SOLVE_SURVEY_H

#include "run/sampler.h"
#include "solve/sizes.h"

typedef struct {
    Kindreds kindreds;
    double *times; /* the start, then close pairs */
    int32_t time_count;
    int32_t first_even; /* the times before this one are spaced geometrically, and only show how large things get */
    bool may_terminate; /* so the early times may be all there are */
    Indices variables;
    int32_t decisive; /* how many of those come first, and were chosen from the model alone */
    bool *is_shown;   /* by place: it is a state or a column */
} Survey;

Survey survey_new(Arena *arena, const System *system, const Settings *settings);
Sampler *survey_sampler(const Survey *survey, Arena *arena, const System *system);

#endif
