/* The chord method: Newton's steps with the factors of an earlier Jacobian, which Broyden's updates correct as they go
 * (Deuflhard's recursion, which keeps only the steps). Such a step needs just the residuals and a substitution, and in
 * a large system these cost far less than derivatives and factors do. The root is as good as Newton's, since it has to
 * pass the same test, with the true Jacobian. */
#ifndef QSOLVE_NUMERIC_CHORD_H
#define QSOLVE_NUMERIC_CHORD_H

#include "numeric/nonlinear.h"

/* `evaluate` fills only Newton.g, in about `cost` nanoseconds, and is false if that is not finite. */
Chord *chord_new(Newton *newton, bool (*evaluate)(Newton *newton), double cost);
/* Tells of new factors, and whether they are regular ones from the branch that is followed. */
void chord_restart(Chord *chord, bool are_usable);
/* Finds the root if the steps keep shrinking and pass no pole. If not, it leaves the unknowns as they were. */
bool chord_solve(Chord *chord);
/* Whether new factors would pay by now. */
bool chord_is_slow(const Chord *chord);

#endif
