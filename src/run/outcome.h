/* How a run, or one instant of it, has ended. */
#ifndef QSOLVE_RUN_OUTCOME_H
#define QSOLVE_RUN_OUTCOME_H

typedef enum {
    OUTCOME_OK,
    OUTCOME_TERMINATED, /* by the model, successfully */
    OUTCOME_FAILED,     /* and reported */
    OUTCOME_HANDOVER    /* `auto` found that QSS is the wrong tool */
} Outcome;

#endif
