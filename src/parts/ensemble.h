/* The parts of a model, as one motor for the whole run. A schedule says how far each part may go in a round. This is
 * what all schedules share: the turns, on the team's threads; the rows, messages and counts, in the order of the parts;
 * and the way back to a whole run. Nothing here depends on the number of threads. */
#ifndef QSOLVE_PARTS_ENSEMBLE_H
#define QSOLVE_PARTS_ENSEMBLE_H

#include "parts/part.h"

/* The work of a round, for each unit of a part's weight: enough to repay loading the part into the cache. */
static const double ROUND_WORK = 3000;

/* About the most values that the parts may log ahead of the rows. */
static const double MOST_LOGGED = 4e6;

/* Embed it first in a struct of your own. */
typedef struct {
    Motor motor;
    Integrator integrator; /* reads the whole's point */
    Task task;
    Company company;
    Arena *arena;
    Run *run;
    Team *team;
    int32_t count, shares;
    Part *parts;
    int32_t *share_of;  /* by part */
    atomic_int claimed; /* parts, beyond the first of each share */
    bool closes;        /* the task is to close the parts */
    const bool *given;
    double span;  /* in which the parts log as much as they may */
    double *kept; /* by variable: the values at Run.t */
    bool has_kept, has_handed_back;
    Stats before;
    Remarks told;
} Ensemble;

/* The parts start from the run's point, at Run.t. The arena is freed when the motor is closed. */
void ensemble_open(Ensemble *ensemble, Arena *arena, Run *run, const Plan *plan, Launcher *launch);

void ensemble_take_turns(Ensemble *ensemble);
/* Brings the run's counts up to date. */
void ensemble_count(const Ensemble *ensemble);
/* A limit for parts that are all at t or beyond; INFINITY if they may end. */
double ensemble_limit(const Ensemble *ensemble, double t);

/* Writes the rows and the warnings, as far as all the parts have come. It also polls. False ends the run. */
bool ensemble_deliver(Ensemble *ensemble);
/* All the parts have ended at t. */
Outcome ensemble_finish(Ensemble *ensemble, Outcome outcome, double t);

/* For parts that are all at one time. Delivers, and keeps their values in the run's point, unless some rows may yet be
 * withdrawn. Then asks whether to go on. */
Outcome ensemble_end_round(Ensemble *ensemble);
/* Leaves the run ready for another engine, where its values were last kept. Returns OUTCOME_HANDOVER. */
Outcome ensemble_hand_back(Ensemble *ensemble);

#endif
