/* The invariant of the event core: every switch has the position that its expression gives, within the uncertainty of
 * that expression. Time stepping evaluates every expression at every step. The QSS engine only predicts crossings, from
 * polynomials, so it asks for audits, at counts of its own work that no choice of rows affects. */
#ifndef QSOLVE_RUN_AUDIT_H
#define QSOLVE_RUN_AUDIT_H

#include "run/sliding.h"

typedef struct {
    int32_t next;   /* the switch whose turn it is */
    int64_t credit; /* the work that may be spent, in variables read */
} Audit;

typedef enum {
    FINDING_SOUND,
    FINDING_LATE, /* a crossing has been missed a moment ago, and `move` mends that */
    FINDING_LOST  /* one has been missed for so long that the rows may be wrong, which has been reported */
} Finding;

/* Adds to the credit, and looks at the switches in turn while it lasts, each once at most. */
Finding audit_switches(Audit *audit, Probe *probe, const Sliding *sliding, int64_t credit, double t, Report *report,
                       Move *move);

#endif
