/* Runs the bodies of `when` branches, and keeps what pre() needs: the values from before the present instant. */
#ifndef QSOLVE_RUN_BODY_H
#define QSOLVE_RUN_BODY_H

#include "run/backlog.h"
#include "run/draws.h"
#include "run/outcome.h"
#include "run/sliding.h"
#include "run/trigger.h"

typedef struct Bodies Bodies;

Bodies *bodies_new(Arena *arena, const System *system, Point *point, const Trigger *triggers, Backlog *backlog,
                   Sliding *sliding, Report *report, Draws *draws);
void bodies_begin_instant(Bodies *bodies);
/* Each makes a variable jump, and lists it among the backlog's changes. The second is for one known to be discrete. */
void bodies_assign(Bodies *bodies, int32_t variable, double value);
void bodies_set_discrete(Bodies *bodies, int32_t variable, double value);
/* Runs the branches in order. Algebraic unknowns keep the values that they had before the first. */
Outcome bodies_run(Bodies *bodies, const Indices *branches, double t);
/* Add what bodies_set_discrete and bodies_run touch. */
void bodies_assignment_footprint(const Bodies *bodies, int32_t variable, Footprint *footprint);
void bodies_footprint(const Bodies *bodies, const Trigger *branch, Footprint *footprint);

#endif
