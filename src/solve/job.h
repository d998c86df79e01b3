/* All that is needed to solve one model once. */
#ifndef QSOLVE_SOLVE_JOB_H
#define QSOLVE_SOLVE_JOB_H

#include "run/run.h"

typedef struct {
    Arena *arena; /* holds what Stats points to; working memory is freed before returning */
    const System *system;
    const Settings *settings;
    Kernels *kernels;
    Report *report;
    Observer *observer;
    Stats *stats;
} Job;

#endif
