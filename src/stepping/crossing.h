/* Finds the first crossing in a step, even one that is undone before the step ends. Each expression is sampled at the
 * quarters. Where its bend could carry it over an end between two samples, that quarter is searched in the same way.
 * Where the stepper gives the expressions as polynomials, only those are sampled whose bounds reach an end. */
#ifndef QSOLVE_STEPPING_CROSSING_H
#define QSOLVE_STEPPING_CROSSING_H

#include "stepping/guards.h"
#include "stepping/stepper.h"

typedef struct Search Search;

Search *search_new(Ode *ode, Stepper *stepper, Guard *guards);
/* A new step starts at t. */
void search_begin_step(Search *search, double t);
/* Whether the last step has its conditions as polynomials. */
bool search_foretells(const Search *search);
/* From `from`, at which the guards hold, to `to`, in the last step. Returns the first time at which one is crossed; or
 * INFINITY, and then the guards have moved on to `to`, where the states are `y`. A crossing that the polynomials
 * foretell may be short of the model's own by rounding. */
double search_crossing(Search *search, double from, double to, const double *y, bool foretells);
/* A state may move by many tolerances between neighbouring times, as a spike does. Given the states before and `after`
 * the last tick of a crossing at t, this takes the latter back along the chord, to where the first guard is just
 * crossed. */
void search_within_tick(Search *search, double t, const double *before, double *after);

#endif
