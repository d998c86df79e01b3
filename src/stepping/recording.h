/* Keeps the history of each delay (history.h) up to date, for any stepper. After a step, each operand is sampled on the
 * dense output. After an event, each gets a break, at which a later step will stop; and that stop is itself a break of
 * the next generation, smoother by one derivative. A step that is longer than a delay has had to extrapolate, and is
 * judged by how well it did. */
#ifndef QSOLVE_STEPPING_RECORDING_H
#define QSOLVE_STEPPING_RECORDING_H

#include "stepping/stepper.h"

typedef struct Recording Recording;

/* NULL if the model has none. */
Recording *recording_new(Ode *ode, Stepper *stepper);
/* Whether a step may stand, given the states at its end. Shortens *reach to what the next try or step should keep to.
 */
bool recording_accept(Recording *recording, double from, double to, const double *y, double *reach);
/* The run has moved on by this span of the last step. */
void recording_add(Recording *recording, double from, double to);
/* Shortens *h, for a step from t. */
void recording_limit(const Recording *recording, double t, double *h);

/* Passes the breaks that are due at t, and lowers *generation to the one after the earliest of theirs. Returns whether
 * a delayed value jumped. */
bool recording_pass(Recording *recording, double t, int *generation);
/* Notes an instant at which the operands may have lost smoothness, once it is settled. An event is generation 0. */
void recording_break(Recording *recording, double t, const double *y, int generation);
/* When the next break is due, or INFINITY. */
double recording_due(const Recording *recording);
/* The error that is allowed in one of them. */
double recording_tolerance(const Recording *recording, int32_t index);
/* The same for anything of a delay's that has this value now, and has had those. */
double recording_tolerance_for(const Ode *ode, int32_t variable, Interval seen, double value);

/* From this generation on, a break is smooth enough to be left to error control. */
enum { SMOOTH_GENERATION = 5 };

#endif
