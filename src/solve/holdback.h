/* A run that may yet be refined, or started again by another method, must not write its rows. A holdback keeps them,
 * and its messages, until the run is delivered or dropped. Once the run's work passes a budget it lets them go and
 * passes the rest straight on, so a long run streams. */
#ifndef QSOLVE_SOLVE_HOLDBACK_H
#define QSOLVE_SOLVE_HOLDBACK_H

#include "solve/job.h"

typedef struct Holdback Holdback;

typedef enum {
    HOLD_NOTHING,  /* the rows stream from the start */
    HOLD_ROWS,     /* until the work passes the budget */
    HOLD_ALL_ROWS, /* and the run is stopped if its work passes the budget */
    HOLD_NO_ROWS   /* the run is only for comparison, or has too many rows to keep. It is stopped at the budget */
} Holding;

/* `stats` are the run's. Errors are kept in every case, until holdback_tell_errors. */
Holdback *holdback_new(Arena *arena, const Job *job, const Stats *stats, Holding holding, double budget);
/* Whether the rows that the job asks for are few enough to be held. */
bool holdback_can_hold(const Settings *settings);
/* What the run is to be given. */
Observer *holdback_observer(Holdback *holdback);
Report *holdback_report(const Holdback *holdback);
/* From another thread too. */
void holdback_set_budget(Holdback *holdback, double budget);

/* Whether the job's observer has refused to go on, as after an interrupt. */
bool holdback_was_refused(const Holdback *holdback);
/* Whether rows have been lost, so that the run must be made again to be delivered. */
bool holdback_is_incomplete(const Holdback *holdback);
/* Passes on the rows and warnings that it holds. False if the observer refuses them. */
bool holdback_deliver(Holdback *holdback);
void holdback_tell_errors(const Holdback *holdback);

#endif
