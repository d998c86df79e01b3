/* A time-stepping method, as the driver sees it. Its time s runs from 0 at each restart. */
#ifndef QSOLVE_STEPPING_STEPPER_H
#define QSOLVE_STEPPING_STEPPER_H

#include "stepping/course.h"
#include "stepping/ode.h"

/* Embed it first in a struct of your own. */
typedef struct Stepper Stepper;
struct Stepper {
    /* Forgets the past, and starts from these states, which have these rates. */
    void (*restart)(Stepper *stepper, const double *y, const double *rates);
    /* One accepted step, to `until` at most, which it then reaches exactly. `from` is where the last one ended, and
     * must stay as it is until the next. False if no step is short enough. */
    bool (*step)(Stepper *stepper, double until, double *s, const double *from, double *to);
    /* The states anywhere in the last step, or at its nearer end for a time that has been rounded out of it. It
     * changes no later step. */
    void (*interpolate)(Stepper *stepper, double s, double *y);
    /* The same for the listed states only, each in its own place in y. NULL if that would cost as much. */
    void (*pick)(Stepper *stepper, double s, const int32_t *states, int32_t count, double *y);
    /* Their derivatives at its end. */
    void (*slopes)(Stepper *stepper, double *slopes);
    /* About the nanoseconds of its own arithmetic so far, from counts: all but the Ode's. It keeps this up to date. */
    double work;
    /* The last step is a series. Its length says nothing of how far the model can be foreseen. */
    bool is_series;
    /* NULL, or for such a step: the change of a switch's expression, but for a straight line in time. It need not start
     * at 0. False if there is none. */
    bool (*condition)(Stepper *stepper, int32_t index, Course *course);
};

/* Loads a time in the last step into the Ode, by way of the scratch vector y. */
static inline void stepper_load(Stepper *stepper, Ode *ode, double t, Need need, double *y)
{
    const Indices *states = ode_states_for(ode, need);
    if (states && stepper->pick)
        stepper->pick(stepper, t - ode->origin, states->at, states->count, y);
    else
        stepper->interpolate(stepper, t - ode->origin, y);
    ode_load(ode, t, y, need);
}

/* Each lives in the Ode's arena. */
Stepper *dopri_new(Ode *ode);
Stepper *rk8pd_new(Ode *ode);
Stepper *bdf_new(Ode *ode);
/* Only with HAVE_SUNDIALS. */
Stepper *cvode_new(Ode *ode);

#endif
