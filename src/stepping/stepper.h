/* A time-stepping method, as the driver sees it. Its time s runs from 0 at each restart. */
#ifndef QSOLVE_STEPPING_STEPPER_H
#define QSOLVE_STEPPING_STEPPER_H

#include "stepping/ode.h"

/* Embed it first in a struct of your own. */
typedef struct Stepper Stepper;
struct Stepper {
    /* Forgets the past. */
    void (*restart)(Stepper *stepper, const double *y);
    /* One accepted step, to `until` at most, which it then reaches exactly. False if no step is short enough. */
    bool (*step)(Stepper *stepper, double until, double *s, double *y);
    /* The states anywhere in the last step. It changes no later step. */
    void (*interpolate)(Stepper *stepper, double s, double *y);
    /* Their derivatives at its end. */
    void (*slopes)(Stepper *stepper, double *slopes);
};

/* Each lives in the Ode's arena. */
Stepper *rk8pd_new(Ode *ode);
Stepper *bdf_new(Ode *ode);
/* Only with HAVE_SUNDIALS. */
Stepper *cvode_new(Ode *ode);

#endif
