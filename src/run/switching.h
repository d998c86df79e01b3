/* The event core decides what a switch does, and an engine only says where its expression crosses. This is how the core
 * tells an engine what it has decided, beside the jumps that go through the Integrator. */
#ifndef QSOLVE_RUN_SWITCHING_H
#define QSOLVE_RUN_SWITCHING_H

#include "run/point.h"

typedef struct Slide Slide;

/* Each function is given the Integrator of the run's point. */
typedef struct {
    /* How far a state or a delay may be from the truth: its quantum, or the error allowed in a step. */
    double (*quantum)(Integrator *integrator, int32_t variable);
    /* The switch keeps its position until g is this far outside it, or has come inside. */
    void (*hold)(Integrator *integrator, int32_t index, double deadband);
    /* From one call to the other, the slide gives the rates of its states, and its switches have no crossings. */
    void (*begin_slide)(Integrator *integrator, Slide *slide);
    void (*end_slide)(Integrator *integrator, Slide *slide);
} Switching;

#endif
