/* What the parts of the time-stepping driver share: the present, the last step, and the limits on the next. */
#ifndef QSOLVE_STEPPING_DRIVER_H
#define QSOLVE_STEPPING_DRIVER_H

#include "stepping/crossing.h"
#include "stepping/lags.h"
#include "stepping/tolerances.h"
#include "stepping/work.h"

/* How much of the present, within an instant, the Ode and the Lookahead hold. */
typedef enum { FORESIGHT_NONE, FORESIGHT_LOADED, FORESIGHT_EXPANDED } Foresight;

typedef struct {
    Integrator integrator;
    Run *run;
    Ode *ode;
    Lookahead *lookahead;
    Stepper *stepper;
    Guard *guards;
    Search *search;
    Tolerances *tolerances;
    Recording *recording;   /* or NULL */
    Lags *lags;             /* or NULL */
    double counted;         /* what the counts in Stats came to when they were last added to its work */
    double t, *y;           /* the present */
    double s, end, *y_end;  /* the end of the last step, in the stepper's time and in the model's */
    double h, *y_start;     /* its length, and the states at its start */
    double t_read, *y_read; /* what a row is reading */
    double *slopes, *bends; /* by state */
    double *conditions;     /* scratch, by switch */
    Foresight foresight;
    double reach, horizon; /* the next step is no longer than either */
    double breakpoint;     /* the next of any source or delay, or the stop time */
    bool changed;          /* the stepper must start again */
    bool was_carried;      /* a standstill has just been mended or a step undone, so there is no step to search */
    int64_t steps, work, standing;
    int64_t projections;  /* of states that crossed 0 against their equations, and steps undone for that */
    bool has_edges;       /* some guard has one */
    bool doubts_signs;    /* of the last step */
    double trusted_until; /* the end of the last horizon that was computed */
    Prices prices;
    int64_t restarts;
    bool has_begun;
    bool is_midway;        /* it has paused among the rows of a step */
    double crossing;       /* the first in the last step that lies ahead, or INFINITY */
    bool is_foretold;      /* it comes from the stepper's polynomials, and the model has yet to confirm it */
    int misses;            /* how many such in a row the model has not confirmed */
    Indices inlets;        /* of Model.sources */
    double (*quarters)[5]; /* scratch, by outlet */
    Leg *sent;             /* by outlet: the last */
} Driver;

static inline void driver_copy(const Driver *driver, double *to, const double *from)
{
    slices_copy(&driver->ode->slices, to, from);
}

#endif
