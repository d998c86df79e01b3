/* A lag is a delay whose length varies. It reads its operand's past at the delayed time s = t - length, which may run
 * forward, run backward or jump. Each engine follows s in its own way; this is what they must agree on. */
#ifndef QSOLVE_RUN_LAG_H
#define QSOLVE_RUN_LAG_H

#include "run/run.h"

/* The last jump of the operand that s has passed, and how often in a row it has done so. */
typedef struct {
    double jump, t;
    int count;
} Passage;

/* How far back a delay's past must be kept: its length, or else a bound that its expression shows, or INFINITY. */
double lag_longest(const System *system, const Delay *delay, Arena *arena);
/* The lengths that are no fault at time t, for one that is known to within `doubt`. */
Interval lag_allowed(const Run *run, const Delay *delay, double t, double doubt);
/* Reports a length outside those, which changes at this rate. Returns false. */
bool lag_report_length(const Run *run, const Delay *delay, double t, double length, double rate);
/* Notes that s passes the jump at that time. False after reporting that it only goes to and fro across it. */
bool lag_pass(const Run *run, const Delay *delay, Passage *passage, double jump, double t, double tick);

#endif
