/* Mixed methods. Some states are stepped in time, as the *guest*. The *host* has the rest under QSS, and all the
 * switches, branches and delays, so events are what they are in a whole run.
 *
 * The guest forecasts the states that the host reads, and the host goes ahead on those polynomials for a window. The
 * guest then catches up, on the path that the host has really taken. Each forecast is held against the truth, and the
 * next window is sized to keep that within a quantum. A window ends early if something that the guest reads jumps,
 * which starts it again, or strays by a few quanta.
 *
 * The guest cannot share in a sliding motion. If it would have to, or if either part fails, the round is undone and the
 * run is handed over, so that a whole engine can go on or say what is wrong. */
#ifndef QSOLVE_PARTS_TANDEM_H
#define QSOLVE_PARTS_TANDEM_H

#include "parts/part.h"

/* `stepped` lists the guest's states, none of which an event resets. */
const Plan *tandem_plan(Arena *arena, const System *system, Indices stepped);
Motor *tandem_open(Run *run, Indices stepped, Launcher *launch);

#endif
