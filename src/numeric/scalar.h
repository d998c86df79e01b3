/* A single equation can be solved where Newton's method cannot, since a change of sign encloses a root. */
#ifndef QSOLVE_NUMERIC_SCALAR_H
#define QSOLVE_NUMERIC_SCALAR_H

#include "numeric/nonlinear.h"

/* The loop breaker of Kofman (2003), section 4, which uses no derivative. It starts with the last root's slope. */
bool scalar_secant(Newton *newton);
/* For a slope that vanishes or jumps on the way, as in z^3 = x: walks on for as long as the residual shrinks. */
bool scalar_march(Newton *newton);
/* Looks for a change of sign on both sides, ever further out, whatever lies between. */
bool scalar_scan(Newton *newton);

#endif
