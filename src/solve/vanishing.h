/* A state whose rate vanishes with it, x' = x g, never changes sign. If g can be positive, as for the infected in an
 * epidemic, x may fall by many decades and come back, and what it comes back from is all in its digits. No range can
 * measure that, and a finer run loses it alike. So such states are found from the form of their equations. */
#ifndef QSOLVE_SOLVE_VANISHING_H
#define QSOLVE_SOLVE_VANISHING_H

#include "run/scales.h"

/* By state: a StateKind. */
uint8_t *vanishing_kinds(Arena *arena, const System *system);

#endif
