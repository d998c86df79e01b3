/* All that a run needs to go on from where another has ended. It is taken between instants, when all that was due has
 * happened. saved.h has its form in a file. */
#ifndef QSOLVE_RUN_SNAPSHOT_H
#define QSOLVE_RUN_SNAPSHOT_H

#include "run/events.h"

struct Snapshot {
    double t;
    /* A breakpoint that only rounding puts after t has been passed too. The run goes on from the last of those. */
    double passed;
    double grid;        /* the time from which rows are counted */
    double *values;     /* by variable; not finite if it has none */
    bool has_positions; /* the switches are among those */
    bool *truths;       /* by branch */
    Past *pasts;        /* by delay */
    uint64_t drawn;     /* as draws_position gives it */
};

/* The point is at the time of the snapshot. */
Snapshot *snapshot_take(const System *system, const Settings *settings, Point *point, const Events *events,
                        Arena *arena);
/* How many segments of its past each delay keeps, even if it is done with them: a run that resumes may ask for more. */
int32_t snapshot_spare_segments(const System *system, const Settings *settings);

#endif
