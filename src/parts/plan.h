/* How a system is shared out. Each item (web.h) has one part as its owner. What a part reads and does not own is either
 * computed there again, or comes in as an inlet (run/inlet.h). */
#ifndef QSOLVE_PARTS_PLAN_H
#define QSOLVE_PARTS_PLAN_H

#include "parts/web.h"

/* The order in which the parts take their turns. */
typedef enum {
    SCHEDULE_FLOW,     /* no part reads a later one: flow.h */
    SCHEDULE_LOCKSTEP, /* they read each other, but only at narrow borders: lockstep.h */
    SCHEDULE_TANDEM    /* one under QSS, and one that is stepped in time: tandem.h */
} Schedule;

enum { HOST, GUEST }; /* the parts of a tandem */

/* Each list is in rising order, and in the numbers of the whole system. */
typedef struct {
    Indices items; /* all that it has: its own, the copies and the inlets */
    Indices inlets, outlets;
    Indices suppliers; /* the parts that own its inlets */
    int32_t states, weight;
    bool draws;
} Portion;

typedef struct {
    Schedule schedule;
    int32_t count;
    Portion *portions;
    int32_t *owners;     /* by item. NONE for time, sources, and definitions for the rows that read several parts */
    const bool *is_near; /* under lockstep, by item: a change there soon reaches an outlet */
    bool guest_reads_switches;
} Plan;

/* `owners` is kept, and is filled in here for the definitions that only the rows read. `is_copied` is by item. */
Plan *plan_new(Arena *arena, const Web *web, Schedule schedule, int32_t count, int32_t *owners, const bool *is_copied);

/* The place of a number in a rising list, or NONE. */
int32_t indices_find(Indices list, int32_t number);

#endif
