/* Inequalities (9) and (10) of Kofman (2003), for x' = A x + B u with A = V L V^-1:
 *
 *     |error| <= |V| |L / Re L| |V^-1| dq + |V| |V^-1 B / Re L| du
 *
 * It costs a dense eigenvalue problem, so the cube of the number of states. */
#ifndef QSOLVE_SOLVE_MODES_H
#define QSOLVE_SOLVE_MODES_H

#include "base/report.h"

/* `matrix` is [A B], `states` by `width`, by rows. It is replaced by the factors of dq and du. False after reporting
 * that A is not stable or not diagonalizable. */
bool modes_gains(Arena *arena, Report *report, double *matrix, size_t states, size_t width);

#endif
