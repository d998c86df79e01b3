/* The exact Jacobian, with the unknowns z of the definitions kept as columns beside the states:
 *
 *     | I - gamma f_y   -gamma f_z |
 *     |      g_y            g_z    |
 *
 * This is as sparse as the equations themselves, where df/dy would be full behind a mean field or a large block. The
 * rows of states that slide are differences. */
#ifndef QSOLVE_STEPPING_JACOBIAN_H
#define QSOLVE_STEPPING_JACOBIAN_H

#include "stepping/ode.h"

typedef struct Jacobian Jacobian;

Jacobian *jacobian_new(Ode *ode);
/* One that may solve by iteration (linear.h), and so has no jacobian_column. */
Jacobian *jacobian_new_for_solving(Ode *ode);
/* About the nanoseconds that all the calls so far have taken, from counts. */
double jacobian_work(const Jacobian *jacobian);
/* Whether a nonlinear loop feeds the rates. A blocking diode is a billion times stiffer than one that conducts, and
 * with a Jacobian kept from then, the iteration's steps are so small that it seems to have converged. */
bool jacobian_goes_stale(const Ode *ode);
/* Takes the derivatives at the point that the Ode has loaded. One that is not finite counts as 0. */
void jacobian_update(Jacobian *jacobian);
/* False if the matrix is singular. */
bool jacobian_factor(Jacobian *jacobian, double gamma);
/* Solves (I - gamma df/dy) x = b; x may be b. The weights are one over the tolerances. False if an iteration has
 * failed. */
bool jacobian_solve(Jacobian *jacobian, const double *weights, const double *b, double *x);
/* After a factoring with gamma 0: how each rate changes with a state, or with an offset added to a formula's unknown.
 * Rate k goes to column[k * stride]. */
void jacobian_column(Jacobian *jacobian, int32_t variable, double *column, size_t stride);

/* The largest derivative of a rate by its own state, at the last update; INFINITY if that is not known. */
double jacobian_fastest_decay(const Jacobian *jacobian);

#endif
