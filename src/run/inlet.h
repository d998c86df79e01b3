/* The parts of a model exchange polynomials. A variable that another part reads is an *outlet* of its own part, and an
 * *inlet* of the other. There it is a source, whose path is a list of *legs* that grows as the run goes on. */
#ifndef QSOLVE_RUN_INLET_H
#define QSOLVE_RUN_INLET_H

#include "base/arena.h"
#include "numeric/polynomial.h"

#include <stdbool.h>

/* It holds from time t until the next begins. */
typedef struct {
    double t, c[4];
    double quantum; /* how far it may be from the truth */
    bool jumps;     /* from the leg before, by more than the quanta can account for */
} Leg;

typedef struct Inlet {
    VECTOR(Leg) legs; /* never empty; their times never fall */
    int64_t dropped;  /* from the front of the list */
    int degree;       /* of the legs that QSS is given */
} Inlet;

static inline double leg_value(const Leg *leg, double t)
{
    return polynomial_value(leg->c, 3, t - leg->t);
}

/* The same polynomial, from another time on. */
Leg leg_from(const Leg *leg, double t);

/* The place of the leg that holds at t. `cursor` is only where the search starts, and is left there. */
int32_t inlet_find(const Inlet *inlet, double t, int32_t *cursor);
/* It will not be read before t again. */
void inlet_forget(Inlet *inlet, double t);

#endif
