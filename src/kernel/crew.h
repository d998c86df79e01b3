/* Shares the loops of one group of a batch among a team's threads. Each thread gets neighbouring expressions of about
 * the same cost, and a loop that lies across a border is cut there. The interpreter and the rescues have scratch that
 * only one thread may use, so whatever needs them is left to the caller's. */
#ifndef QSOLVE_KERNEL_CREW_H
#define QSOLVE_KERNEL_CREW_H

#include "base/team.h"
#include "kernel/loop.h"

typedef struct Crew Crew;

/* `places` holds, for each row of each loop in turn, its place among the group's expressions; these rise within a loop.
 * NULL if the loops are too short to repay a second thread. */
Crew *crew_new(Arena *arena, Team *team, const LoopCall *loops, int32_t count, const int32_t *places,
               int32_t expressions);
/* As loop_call for each. */
bool crew_run(const Crew *crew, const double *operands, double *results);

#endif
