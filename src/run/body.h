/* Runs the bodies of `when` branches, and keeps what pre() needs: the values from before the present instant. */
#ifndef QSOLVE_RUN_BODY_H
#define QSOLVE_RUN_BODY_H

#include "run/draws.h"
#include "run/footprint.h"
#include "run/outcome.h"
#include "run/sliding.h"

typedef struct Bodies Bodies;

Bodies *bodies_new(Arena *arena, const System *system, Point *point, Sliding *sliding, Report *report, Draws *draws);
void bodies_begin_instant(Bodies *bodies);
/* Makes a state or a discrete jump. */
void bodies_assign(Bodies *bodies, int32_t variable, double value);
/* The variables that have jumped since this list was last emptied, which is the caller's to do. */
Indices *bodies_changes(Bodies *bodies);
/* Runs the branches in order. Algebraic unknowns keep the values that they had before the first. */
Outcome bodies_run(Bodies *bodies, const Indices *branches, double t);
/* Add what bodies_assign and bodies_run touch. */
void bodies_assignment_footprint(const Bodies *bodies, int32_t variable, Footprint *footprint);
void bodies_footprint(const Bodies *bodies, Span body, Footprint *footprint);

#endif
