/* Whatever carries a run forward: an engine, a race among engines, or the parts of a model together. */
#ifndef QSOLVE_RUN_MOTOR_H
#define QSOLVE_RUN_MOTOR_H

#include "run/outcome.h"

/* Embed it first in a struct of your own. */
typedef struct Motor Motor;
struct Motor {
    /* From Run.t to the stop time, run_finish included, unless it pauses or hands over at a new Run.t. */
    Outcome (*advance)(Motor *motor);
    /* Completes the run's counts, and frees it. */
    void (*close)(Motor *motor);
};

/* For a run that has no pause. */
static inline Outcome motor_run(Motor *motor)
{
    const Outcome outcome = motor->advance(motor);
    motor->close(motor);
    return outcome;
}

#endif
