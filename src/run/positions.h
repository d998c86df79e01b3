/* Brings the switches to consistent positions at an instant. The engine asks for moves; they are made together, the
 * engine follows them up and may ask for more. A switch that keeps asking is classified (classify.h), and one whose
 * crossings accumulate is taken to its limit (accumulation.h). Stepwise switches, such as that of a named condition,
 * are moved here with no engine's help, so they never lag behind what they read. */
#ifndef QSOLVE_RUN_POSITIONS_H
#define QSOLVE_RUN_POSITIONS_H

#include "run/accumulation.h"
#include "run/body.h"
#include "run/conditions.h"
#include "run/sliding.h"

typedef struct Positions Positions;

Positions *positions_new(Arena *arena, Probe *probe, Sliding *sliding, Accumulations *accumulations, Bodies *bodies,
                         const Conditions *conditions, Backlog *backlog, Report *report);
void positions_begin_instant(Positions *positions, double t);
/* Each of these returns false after reporting a failure. */
/* Makes the backlog's moves, and those that follow. With `waits`, it stops where only crossings are left, other than
 * those asked for to begin with; they stay pending. */
bool positions_settle(Positions *positions, bool waits);
/* Follows up the jumps that bodies have made. */
bool positions_follow_jumps(Positions *positions);
/* Lets the engine follow up the moves so far, and ask for more. */
bool positions_review(Positions *positions);
bool positions_end_instant(Positions *positions);
/* Counts an occurrence of a branch, and fails if there are too many. */
bool positions_count_branch(Positions *positions, int32_t index, Beat *beat);
/* Ends all sliding, for a change of engine. */
void positions_release_all(Positions *positions);
void positions_footprint(const Positions *positions, int32_t index, Footprint *footprint);

#endif
