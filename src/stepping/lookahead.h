/* What the model is about to do, from Taylor series at the point that the Ode has loaded. Error control sees only what
 * a step samples, so the step is also held within the trust radius of every elementary function: it then walks up to a
 * narrow pulse, and no condition can swing to and fro unseen. */
#ifndef QSOLVE_STEPPING_LOOKAHEAD_H
#define QSOLVE_STEPPING_LOOKAHEAD_H

#include "stepping/ode.h"

typedef struct Lookahead Lookahead;

/* Adds to Ode.drives whatever the horizon depends on. */
Lookahead *lookahead_new(Ode *ode);
/* False if every expression is a polynomial and there is no block, so that there is never a horizon. */
bool lookahead_is_curved(const Lookahead *lookahead);
/* About the nanoseconds that the series for one horizon take. */
double lookahead_cost(const Lookahead *lookahead);
bool lookahead_has_blocks(const Lookahead *lookahead);
/* Expands the definitions, given the states' first and second Taylor coefficients. With `bends` comes h, the length of
 * the step they are from, and what is only that step's noise is left out. Without, they are 0. */
void lookahead_expand(Lookahead *lookahead, const double *slopes, const double *bends, double h);
/* After that: the rate of change of a switch's expression. */
double lookahead_heading(const Lookahead *lookahead, int32_t index);
/* After that: shortens *h to the horizon. False after reporting an argument that has left its function's domain. */
bool lookahead_limit(Lookahead *lookahead, double *h);
/* After that: false if the point is on an edge or a block is singular, where a horizon foresees nothing. */
bool lookahead_is_clear(const Lookahead *lookahead);

#endif
