/* The coarser run that checks one whose rows stream. It runs beside that one if that leaves a thread free, and the
 * model is not large, and else after it. Its result is the same either way: it counts if its work is within a budget
 * that the main run's work gives. */
#ifndef QSOLVE_SOLVE_COMPANION_H
#define QSOLVE_SOLVE_COMPANION_H

#include "solve/trial.h"

typedef struct Companion Companion;

/* It is freed with the study. */
Companion *companion_new(Study *study, const Settings *coarser);
/* The job for the main run. Once that has lasted, its observer starts the thread. */
const Job *companion_main_job(const Companion *companion);
/* Waits for the run, or makes it. NULL if it has not ended within the budget. */
const Trial *companion_finish(Companion *companion, double budget);

#endif
