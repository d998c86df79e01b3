/* The system as y' = f(t, y), with its switches held still and its sources and delays on their present pieces, so that
 * f is smooth. Blocks are solved from the last accepted point, so a wild trial step cannot move them to another branch.
 */
#ifndef QSOLVE_STEPPING_ODE_H
#define QSOLVE_STEPPING_ODE_H

#include "base/slices.h"
#include "numeric/polynomial.h"
#include "run/run.h"
#include "run/source.h"
#include "stepping/history.h"
#include "stepping/passes.h"

#include <float.h>
#include <math.h>

typedef struct {
    Piece piece;
    double since;
    int32_t cursor;
} Feed;

/* A delay whose length varies. */
typedef struct {
    const Delay *delay;
    History *history;
    Term term;      /* of its length */
    double length;  /* at the point last loaded */
    double t, s[3]; /* the delayed time's Taylor coefficients, at the last look ahead */
} Lag;

/* What has been computed so far, for work.h. */
typedef struct {
    int64_t loads[NEED_ALL + 1], rate_sweeps, horizons;
    double slide_work; /* in nanoseconds */
} Tally;

typedef struct {
    Integrator loaded; /* reads the point last loaded */
    Arena *arena;
    Run *run;
    const System *system;
    const Model *model;
    int32_t states, size; /* y has at least one element, which rests if there is no state */
    int32_t *variables;   /* by state */
    Slices slices;        /* of y */
    Tolerance *tolerances;
    bool is_alike[MOST_SLICES]; /* by slice: its tolerances are known to be equal, so a loop need read only one */
    double *values;             /* by variable, at the point last loaded */
    double *argument;   /* by state: scratch for ode_load's y, which it need not copy if this is a part of `values` */
    VECTOR(Span) spans; /* the states' variables, in stretches of neighbours */
    Indices needed[NEED_ALL];           /* by Need: the states that it depends on */
    double *anchor;                     /* by variable: a block's unknown at the last accepted point */
    double *trial;                      /* scratch, by state */
    bool *drives;                       /* by variable: a step under way is void once it jumps */
    bool *is_watched;                   /* by variable: some condition depends on it */
    Term *rates, *conditions, *delayed; /* by state, by switch and by delay */
    History *histories;                 /* by delay */
    VECTOR(Lag) lags;
    int32_t *lag_of;     /* by delay that varies */
    bool lags_interlock; /* the length of one reads the value of one */
    VECTOR(Stage) stages;
    Batch *batch;                        /* the groups for the rates, then for the conditions, then for the passes */
    int32_t rate_calls, condition_calls; /* where the first two end */
    Passes passes;
    Need last_need; /* of the point last loaded */
    Tally tally;
    Feed *feeds;          /* by source */
    double origin;        /* steppers count time from here, so that they can resolve a fast start late in a run */
    double least_time;    /* below this, time is resolved no better */
    int32_t failed_state; /* whose rate was last found not finite, or NONE */
    double failed_rate;
    const Block *failed_block; /* the block, if any, that had no solution then */
    const Block *unsolved;     /* the first without one at the point last loaded */
    VECTOR(Slide *) slides; /* each is evaluated at every point that is loaded, and overrules the rates of its states */
    double piece_end;       /* the last time at which all the sources are on their present pieces */
    int64_t regroupings;    /* how often the slides have changed */
} Ode;

/* Starts from the run's point. */
Ode *ode_new(Arena *arena, Run *run);
/* The kernel for a shape under one spec, by way of `cache`, which has a place for each shape. */
Term ode_term(const Ode *ode, Expr expr, const KernelSpec *spec, const Kernel **cache);
/* Fills in `values`. What cannot be computed is not finite. */
void ode_load(Ode *ode, double t, const double *y, Need need);
/* Only the first part of that: time, sources, delays, and the states that those need. */
void ode_load_delays(Ode *ode, double t, const double *y);
/* Integrator.slope, by the last look ahead. */
double ode_lag_slope(const Ode *ode, int32_t variable, double t);
/* Part of ode_load: finds the fractions and rates of one slide, from `values`. False if a rate is not finite. */
bool ode_evaluate_slide(Ode *ode, Slide *slide);
/* At the point loaded. False if a rate is not finite. */
bool ode_loaded_rates(Ode *ode, double *rates);
/* The same at time origin + s. */
bool ode_rates(Ode *ode, double s, const double *y, double *rates);
/* Anchors the blocks at the point loaded with NEED_ALL. False after reporting one with no solution. */
bool ode_accept(Ode *ode);
/* Reports why the last rate that failed did. Returns false. */
bool ode_report(const Ode *ode, double t);

/* The only states that ode_load reads for a need; NULL if it reads them all. */
static inline const Indices *ode_states_for(const Ode *ode, Need need)
{
    return need == NEED_RATES || need == NEED_ALL || ode->slides.count > 0 ? NULL : &ode->needed[need];
}

static inline void term_expand(const Ode *ode, Term term, const double *operands, Expansion *out, double *gradient)
{
    term.kernel->function(term.kernel, operands, term.row, ode->model->constants.at, 0, out, gradient);
}

static inline double term_value(const Ode *ode, Term term)
{
    Expansion out;
    term_expand(ode, term, ode->values, &out, NULL);
    return out.f[0];
}

/* The error allowed in a step, which rounding keeps above a few dozen units in the last place. */
static inline double tolerance_at(const Tolerance *tolerance, double value)
{
    const double size = fabs(value), absolute = tolerance->absolute, part = tolerance->digits;
    const double relative = (tolerance->relative > 0x1p-47 ? tolerance->relative : 0x1p-47) * size;
    const double allowed = relative > absolute ? relative : absolute;
    const double digits = (part > 0x1p-47 ? part : 0x1p-47) * size + LEAST_SEED;
    return ((part != 0) & (size != 0) & (digits < allowed)) ? digits : allowed;
}

/* The resolution of time at t. */
static inline double ode_tick(const Ode *ode, double t)
{
    return DBL_EPSILON * greater(fabs(t), ode->least_time);
}

#endif
