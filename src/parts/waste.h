/* Finds the states on which QSS would waste its steps, and which a stepper should have as a guest (tandem.h). They are
 * those that share their stiffness with their neighbours, as under diffusion, and those few that have taken most of the
 * steps. Whatever is coupled tightly to them goes with them, so that the border falls where the coupling is loose. */
#ifndef QSOLVE_PARTS_WASTE_H
#define QSOLVE_PARTS_WASTE_H

#include "run/run.h"

/* An explicit stepper moves a state for about a tenth of the cost of a QSS step. So it is worth trying if stability
 * allows it this many steps. */
enum { AFFORDABLE_STEPS = 1500 };

/* The work of a search, for each state. */
static const double WASTE_SEARCH_WORK = 200;

typedef struct {
    Indices states;    /* rising; none if there are no such, or they are nearly all there is */
    bool is_stiff;     /* some of them are */
    bool rest_is_idle; /* most of the other states stand still */
} Waste;

/* At the run's point, which is moved to t. */
Waste waste_find(Arena *arena, Run *run, double t);

#endif
