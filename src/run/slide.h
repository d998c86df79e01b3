/* Sliding motion, by Filippov's rule. Where the rates on both sides of a surface point toward it, as for `x' = if x > 0
 * then -1 else 2`, the states move along it. Their rates are a mixture of the two sides', with the fraction that keeps
 * g' = 0. A rate that depends on several sliding surfaces mixes their corners, with the product of the fractions as
 * weights. A Slide is a set of surfaces whose fractions must be solved for together. */
#ifndef QSOLVE_RUN_SLIDE_H
#define QSOLVE_RUN_SLIDE_H

#include "run/surface.h"

/* The corners of one rate are two to the power of this, at most. */
enum { MOST_MIXED = 6 };

typedef struct SlideWork SlideWork;

struct Slide {
    Arena *arena;
    Surface **surfaces;
    int32_t count;
    Indices states;  /* those whose rates the surfaces change, then the others that their g reads */
    int32_t driven;  /* how many are of the first kind */
    Support support; /* of all that is evaluated */
    double *rates;   /* by place in `states`, from slide_evaluate */
    double *shifts;  /* by driven state, from slide_project */
    SlideWork *work;
};

/* In a child of the arena. NULL if one rate depends on more than MOST_MIXED of the surfaces. */
Slide *slide_new(Arena *arena, Probe *probe, Corners *corners, Surface *const *surfaces, int32_t count);
/* Finds the fractions and the rates, with states and delays read from an integrator. False if a rate is not finite. */
bool slide_evaluate(Slide *slide, Probe *probe, Integrator *from, double t);

typedef struct {
    double largest; /* of the surfaces' distances from their borders, in uncertainties */
    Move move;      /* that takes that surface to the side that it is on */
} Drift;

/* How far the integration's error, or a jump, has carried the engine's states off the surfaces. */
Drift slide_drift(Slide *slide, Probe *probe, double t);
/* After that and slide_evaluate: the shifts that bring them back. */
void slide_project(Slide *slide);

#endif
