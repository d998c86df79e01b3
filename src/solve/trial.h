/* The runs of one job. A study holds what they share, and a trial is one of them, with its own quanta, counts, samples
 * and held rows. */
#ifndef QSOLVE_SOLVE_TRIAL_H
#define QSOLVE_SOLVE_TRIAL_H

#include "solve/holdback.h"
#include "solve/survey.h"

typedef struct {
    const Job *job;
    Arena *arena;
    Survey survey;          /* only its kindreds, if the job is not checked */
    Sizes sizes;            /* the latest; there are no groups until they are needed */
    Team *team;             /* NULL if it has one thread */
    Kernels **team_kernels; /* as in Settings */
    Draws *draws;           /* NULL if no event draws */
    double seconds;         /* when it began */
} Study;

typedef enum {
    ENDING_DONE,
    ENDING_FAILED, /* for a fault that it has a message for */
    ENDING_LIMIT,  /* at --max-steps */
    ENDING_CUT,    /* at its budget */
    ENDING_REFUSED /* by the observer, as after an interrupt */
} Ending;

typedef struct {
    Job job;
    Settings settings;
    Stats stats;
    Sizes sizes;
    Extent *extents; /* NULL if it has no scales */
    Holding holding;
    double budget;
    Holdback *holdback;
    const char *pass; /* as it is announced */
    Ending ending;
} Trial;

Study study_open(const Job *job);
/* Makes sure that there are sizes. */
void study_measure(Study *study);
/* Takes the ranges of a trial as the floors of those that follow. */
void study_learn(Study *study, const Trial *trial);

/* A trial in a child of `job->arena`, which is the study's job or a stand-in for it. One that holds rows, but has too
 * many, holds none, and is made again if it is delivered. */
Trial *trial_new(Study *study, const Job *job, const Settings *settings, Holding holding, double budget);
Trial *trial_run(Trial *trial);
/* The same for one that is only compared with. It has no rows and no columns. */
Trial *trial_for_comparison(Study *study, const Job *job, const Settings *settings, double budget);
/* NULL is allowed. */
void trial_free(Trial *trial);
/* Whether its rows have gone out, so that it cannot be replaced. */
bool trial_is_committed(const Trial *trial);
/* Writes its rows and warnings, but not its errors, and gives the job its counts. Returns the trial that did so, which
 * replaces this one if that had to be made again. */
Trial *trial_deliver(Study *study, Trial *trial);
/* Whether both have failed, at about the same time. */
bool trials_fail_alike(const Trial *trial, const Trial *other);

#endif
