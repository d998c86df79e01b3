/* What a run is asked to do, whom it tells, and what it counts. */
#ifndef QSOLVE_RUN_SETTINGS_H
#define QSOLVE_RUN_SETTINGS_H

#include "model/model.h"
#include "run/method.h"

typedef enum { LOOP_NEWTON, LOOP_SECANT } LoopSolver;
typedef enum { ROWS_GRID, ROWS_FINAL, ROWS_TRACE } RowChoice;

typedef struct {
    const Method *method;
    double dq, rel;
    bool rel_given;       /* rel then applies to variables with a quantum of their own too */
    const double *quanta; /* by variable, 0 for none, in place of each Variable.quantum; or NULL */
    double refine;        /* divides every quantum, and rel; 1 by default */
    double hysteresis;
    double start, stop;
    double dt; /* of the grid; from --samples it is (stop - start) / samples */
    RowChoice rows;
    bool event_rows;
    const int32_t *columns; /* variables */
    int32_t column_count;
    LoopSolver loop_solver;
    int64_t max_steps; /* 0 for no limit */
    uint64_t seed;
    double error; /* --error, or 0 */
    bool verify;
} Settings;

/* A variable's quantum is the greater of absolute and relative * abs(value). */
typedef struct {
    double absolute, relative;
} Tolerance;

static inline Tolerance settings_tolerance(const Settings *settings, const Model *model, int32_t variable)
{
    const double own = settings->quanta ? settings->quanta[variable] : model->variables.at[variable].quantum;
    const double absolute = own > 0 ? own : settings->dq * model_declaration(model, variable)->nominal;
    const double relative = own > 0 && !settings->rel_given ? 0 : settings->rel;
    return (Tolerance){absolute / settings->refine, relative / settings->refine};
}

/* Embed it first in a struct of your own. A function returns false to end the run, having reported why if need be. */
typedef struct Observer Observer;
struct Observer {
    bool (*row)(Observer *observer, double t, const double *values); /* one finite value for each column */
    bool (*step)(Observer *observer, double t, int32_t variable, double x, double q); /* under ROWS_TRACE */
    bool (*progress)(Observer *observer, double t); /* about every millisecond; may be NULL */
};

typedef struct {
    const Method *method; /* the one used last */
    int64_t steps, evaluations, events, loop_solves, loop_iterations;
    int64_t *steps_by_state; /* by index of System.states */
    double *advice;          /* NULL; or by declaration, a finer quantum where a warning gave one */
    bool native;
    double setup_seconds, run_seconds;   /* the solver's own share of the set-up; the integration with its rows */
    double *error_estimate, *error_time; /* by column; NULL without --verify or --error. A bound's time is NAN */
} Stats;

#endif
