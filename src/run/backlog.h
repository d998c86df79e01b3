/* What is still to be done at the present instant. Each part of the event core adds to these lists, and the part that
 * answers for one empties it. The instant is over when all are empty. */
#ifndef QSOLVE_RUN_BACKLOG_H
#define QSOLVE_RUN_BACKLOG_H

#include "run/switch.h"

typedef struct {
    Moves moves;                  /* that the engine has asked for */
    Indices changes;              /* the variables that have jumped since the conditions were last told */
    Indices branches, assertions; /* the triggers that are stale */
    bool owes_review;             /* the engine has not yet followed up some moves that only conditions read */
} Backlog;

#endif
