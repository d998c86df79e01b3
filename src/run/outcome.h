/* How a run, or one instant of it, has ended. */
#ifndef QSOLVE_RUN_OUTCOME_H
#define QSOLVE_RUN_OUTCOME_H

typedef enum {
    OUTCOME_OK,
    OUTCOME_TERMINATED, /* by the model, successfully */
    OUTCOME_FAILED,     /* and reported */
    OUTCOME_PAUSED,     /* it can go on */
    OUTCOME_HANDOVER    /* another engine is to take it on */
} Outcome;

#endif
