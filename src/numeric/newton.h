/* Solves n equations g(z) = 0 for n unknowns. During a run the root must lie on the branch of the guess, so
 * newton_follow crosses no pole and no fold. At the start there is no branch yet, and newton_search takes any root. */
#ifndef QSOLVE_NUMERIC_NEWTON_H
#define QSOLVE_NUMERIC_NEWTON_H

#include "numeric/nonlinear.h"

void newton_init(Newton *newton, Arena *arena);
/* Factors the Jacobian, and sets `open`. False if it is singular and too large to examine, or not finite. */
bool newton_factor(Newton *newton);

/* These two leave the unknowns as they were if they fail. `by_secant` tries a single equation without its slope first.
 */
bool newton_follow(Newton *newton, bool by_secant);
bool newton_search(Newton *newton);

#endif
