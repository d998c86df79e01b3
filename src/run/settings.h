/* What a run is asked to do, whom it tells, and what it counts. */
#ifndef QSOLVE_RUN_SETTINGS_H
#define QSOLVE_RUN_SETTINGS_H

#include "base/team.h"
#include "run/draws.h"
#include "run/method.h"
#include "run/scales.h"

typedef enum { LOOP_NEWTON, LOOP_SECANT } LoopSolver;
typedef enum { ROWS_GRID, ROWS_FINAL, ROWS_TRACE } RowChoice;

/* What `auto` may not use. */
typedef enum { BAR_QSS = 1, BAR_STEPPERS = 2, BAR_PARTS = 4 } Bar;

/* It is told of each pass that a job begins, such as "pilot". Embed it in a struct of your own. */
typedef struct Herald Herald;
struct Herald {
    void (*announce)(Herald *herald, const char *pass);
};

typedef struct Sampler Sampler;
typedef struct Kernels Kernels;
typedef struct Snapshot Snapshot;

typedef struct {
    const Method *method;
    double dq, rel;
    bool rel_given;       /* rel then applies to variables with a quantum of their own too */
    const double *quanta; /* by variable, 0 for none, in place of each Variable.quantum; or NULL */
    double refine;        /* divides every quantum, and rel; 1 by default */
    double hysteresis;
    double start, stop;
    double dt; /* of the grid; from --samples it is (stop - start) / samples */
    const double
        *times; /* NULL, or the times of ROWS_GRID, from the start to the stop; dt is then their mean spacing */
    int32_t time_count;
    bool is_instant; /* the run ends at its start, and the stop time only gives a scale */
    bool gauges;     /* the columns are gauged, from this time on: see gauge.h */
    double from;
    RowChoice rows;
    bool event_rows;
    const int32_t *columns; /* variables */
    int32_t column_count;
    LoopSolver loop_solver;
    int64_t max_steps; /* 0 for no limit */
    uint64_t seed;
    double error; /* --error, or 0 */
    bool verify;
    bool checks;     /* the run is checked by another */
    double accuracy; /* 0 if dq and rel were given. Otherwise quanta are chosen, from this part of each range */
    Herald *herald;  /* or NULL */
    int32_t threads; /* that it may use; 0 counts as 1 */
    /* NULL, or the state at the start. The model's start values are then its values, and the system has no `initial`.
     */
    const Snapshot *resumed;
    bool saves;                   /* it leaves Stats.snapshot */
    bool (*is_interrupted)(void); /* NULL, or whether an observer that ends it still takes a last row, for that */

    /* The rest is set by src/solve, for each of the runs that it makes. */
    int chosen_level, given_level; /* each refines those quanta by a factor that about triples the work */
    bool keeps_digits;             /* a state that seeds keeps its digits, even beside given quanta */
    bool ignores_given;            /* even a variable with a quantum of its own gets a chosen one */
    Scales *scales;                /* NULL if no quantum is chosen, and none is held to the size of its state */
    Draws *draws;                  /* NULL if the run has its own */
    const Method *opening;         /* NULL, or the method that `auto` is to begin with, never to go back to the start */
    const Method *favourite;       /* or NULL: the method that won the race in an earlier run of the same model */
    Team *team;                    /* NULL for the calling thread alone */
    Kernels **team_kernels;        /* by share; each is NULL until its first use */
    unsigned barred;               /* of Bar */
    Sampler *sampler;              /* or NULL */
} Settings;

static inline void settings_announce(const Settings *settings, const char *pass)
{
    if (settings->herald)
        settings->herald->announce(settings->herald, pass);
}

/* 0 if it has none. */
static inline double settings_own_quantum(const Settings *settings, const Model *model, int32_t variable)
{
    return settings->ignores_given ? 0
           : settings->quanta      ? settings->quanta[variable]
                                   : model->variables.at[variable].quantum;
}

static inline bool settings_chooses(const Settings *settings, const Model *model, int32_t variable)
{
    return settings->scales && settings->accuracy > 0 && settings_own_quantum(settings, model, variable) == 0;
}

/* A chosen one is as it stands now. */
static inline Tolerance settings_tolerance(const Settings *settings, const Model *model, int32_t variable)
{
    if (settings_chooses(settings, model, variable) && settings->scales->system->roles[variable].kind == ROLE_STATE)
        return scales_tolerance(settings->scales, variable);
    const double own = settings_own_quantum(settings, model, variable);
    const double absolute = own > 0 ? own : settings->dq * model_declaration(model, variable)->nominal;
    const double relative = own > 0 && !settings->rel_given ? 0 : settings->rel;
    const double digits = settings->scales && settings->accuracy == 0 ? scales_digits(settings->scales, variable) : 0;
    return (Tolerance){absolute / settings->refine, relative / settings->refine, digits};
}

/* Embed it first in a struct of your own. A function returns false to end the run, having reported why if need be. */
typedef struct Observer Observer;
struct Observer {
    bool (*row)(Observer *observer, double t, const double *values); /* one finite value for each column */
    bool (*step)(Observer *observer, double t, int32_t variable, double x, double q); /* under ROWS_TRACE */
    bool (*progress)(Observer *observer, double t); /* about every millisecond; may be NULL */
    /* Forgets the rows so far, if it still can, for a run that starts again. May be NULL. */
    bool (*rewind)(Observer *observer);
};

/* What a column has done over a run. */
typedef struct {
    double least, most, mean, rms, last;
} Gauging;

/* What one part of a model has cost. */
typedef struct {
    const Method *method;
    int32_t states;
    int64_t steps;
    double work;
} PartStats;

typedef struct {
    const Method *method; /* the one used last; of several parts, that with the most work */
    int64_t steps, evaluations, events, loop_solves, loop_iterations;
    int64_t *steps_by_state; /* by index of System.states */
    double
        work; /* about the nanoseconds that compiled kernels would take, but from counts alone. It is kept up to date */
    double scale, mean_scale; /* of the quanta, relative to those asked for: under the last method, and over the run */
    bool has_stepped_in_time;
    const Method *opening; /* NULL, or the method with which it went back to the start */
    bool has_failed_row;   /* a column had no value */
    bool native;
    double setup_seconds, run_seconds;   /* the solver's own share of the set-up; the integration with its rows */
    double *error_estimate, *error_time; /* by column; NULL without --verify or --error. A bound's time is NAN */
    Arena *arena;                        /* for what follows; NULL if that is not wanted */
    Gauging *gaugings;        /* by column; NULL unless they were asked for, and the run has reached their time */
    const Snapshot *snapshot; /* at the last row; NULL unless it saves, and has ended or been interrupted */
    VECTOR(PartStats) parts;  /* in which the run has ended; none if it ended whole */
} Stats;

static inline void stats_add(Stats *total, const Stats *more)
{
    total->steps += more->steps;
    total->evaluations += more->evaluations;
    total->events += more->events;
    total->loop_solves += more->loop_solves;
    total->loop_iterations += more->loop_iterations;
    total->work += more->work;
}

#endif
