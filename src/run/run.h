/* One run of one model: what the QSS engine and the time-stepping methods share, and hand to each other. */
#ifndef QSOLVE_RUN_RUN_H
#define QSOLVE_RUN_RUN_H

#include "run/events.h"
#include "run/gauge.h"
#include "run/motor.h"

/* QSS quantizes a computed variable with more readers than this, or each step upstream would evaluate them all. */
enum { MANY_READERS = 32 };

enum { LARGE_MODEL = 10000 }; /* variables */

typedef struct RunWork RunWork;
typedef struct Run Run;

/* Whoever chooses the engine. An engine holds no opinion on that, and only reports its work. */
typedef struct Referee Referee;
struct Referee {
    double due; /* the value of Stats.work at which it wants to look again */
    /* Called between instants, when the integrator can be read at t. True makes the engine hand the run over. */
    bool (*review)(Referee *referee, Run *run, double t);
};

/* Whoever runs a model in parts. It is given what a part has to tell. */
typedef struct Liaison Liaison;
struct Liaison {
    /* A new leg of System.outlets[outlet]. It may bring the run's pause forward. */
    void (*send)(Liaison *liaison, int32_t outlet, Leg leg);
    /* The run's point is at a row or a sample. False after reporting a failure. */
    bool (*record)(Liaison *liaison, Frame frame);
};

struct Run {
    Arena *arena;
    const System *system;
    const Settings *settings;
    Kernels *kernels;
    Report *report;
    Observer *observer;
    Stats *stats;
    Point *point;
    Events *events;
    Gauges *gauges;    /* or NULL */
    const Past *pasts; /* by delay; NULL if each has had its present value for ever */
    /* An integrator starts at time t from point->values, which then holds every state, discrete and block unknown,
     * and each delay. One that hands over leaves the same behind. */
    double t;
    double next_due;  /* run_rows_before has nothing to do up to this time */
    Referee *referee; /* or NULL */
    /* A motor pauses once it has done all that is due up to the first, or its work has passed the second. That changes
     * no step, unless the run `waits`: then its inlets are known no further, and a stepper stops there. */
    double pause, allowance;
    bool waits;
    Liaison *liaison; /* or NULL */
    Indices arrivals; /* the sources that are inlets, and have gained legs during the pause */
    RunWork *work;
};

/* It has no values until start_run. */
Run *run_new(Arena *arena, const System *system, const Settings *settings, Kernels *kernels, Report *report,
             Observer *observer, Stats *stats);
/* Sets the quanta for the method that is about to run. */
void run_use_method(Run *run, const Method *method);
/* An integrator calls this once it has all its kernels: set-up ends, and the integration's clock starts. */
void run_begin(Run *run, Integrator *integrator, const Switching *switching);
/* Stops that clock. */
void run_end(Run *run);
/* Writes the rows before time t. A row that is short of t only by the rounding of the grid waits for t's events. */
bool run_rows_before(Run *run, double t);
/* The first and the last thing to do at an instant that may hold events: the row before them under --events, to be
 * called before anything jumps; then events_settle, and the row after. */
bool run_before_events(Run *run, double t);
Outcome run_settle(Run *run, double t);
/* Returns false. */
bool run_report_step_limit(const Run *run, double t);
/* Call about every millisecond: native kernels, progress and interrupts. False ends the run. One that saves is ended
 * by run_rows_before instead, as soon as that is asked to go beyond t. */
bool run_poll(Run *run, double t);
/* Writes the rows up to t and a last one at t, the stop time or that of `terminate`. */
bool run_finish(Run *run, double t);

/* What an engine does last, at time t: it finishes the run or hands it over, as the outcome says. Returns the outcome
 * after that. */
Outcome run_conclude(Run *run, Outcome outcome, double t);

/* For a motor to ask between instants, at time t: whether to go on, to pause or to hand over. */
static inline Outcome run_consult(Run *run, double t)
{
    if (run->referee && run->stats->work >= run->referee->due && run->referee->review(run->referee, run, t))
        return OUTCOME_HANDOVER;
    if (run->stats->work < run->allowance)
        return OUTCOME_OK;
    run->t = t;
    return OUTCOME_PAUSED;
}

/* Writes the rows before the pause, and returns OUTCOME_PAUSED unless that fails. */
Outcome run_pause(Run *run);
/* An inlet jumps at t, so that a row which is due by rounding just before shows the new value. */
void run_note_jump(Run *run, double t);
/* Between engines. They may be NULL. */
void run_use_gauges(Run *run, Gauges *gauges);
/* Under QSS, for a variable that the gauges read: it has a new polynomial. */
void run_notice(Run *run, int32_t variable, double t);
/* The time before which no row or sample is still to come, or may yet be withdrawn. */
double run_firm_until(const Run *run);

/* What a unit of each count adds to Stats.work, for the model's own expressions. */
typedef struct {
    double rate; /* the mean number of operations in one */
    double loop; /* in one iteration of an algebraic loop */
} Weights;

Weights run_weights(const Run *run);

/* Puts the integrator's states, delays and guesses at t in `values`, which is by variable. */
void run_read_engine(const Run *run, double t, double *values);
bool observer_drop_row(Observer *observer, double t, const double *values);
/* The settings as they were before any method had refined them. */
const Settings *run_asked(const Run *run);
/* Makes a new run go on from where another is, with its next row. */
void run_follow(Run *run, const Run *other);
/* Gives the run a new event core, for the values in its point. With `starts`, the samples at the start are to come. */
void run_renew_events(Run *run, bool starts);
/* A run of its own that starts where this one is at t, with no rows and no messages, to try another engine on. */
Run *run_fork(Run *run, Arena *arena, double t, Stats *stats);

#endif
