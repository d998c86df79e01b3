/* One run of one model: what the QSS engine and the time-stepping methods share, and hand to each other. */
#ifndef QSOLVE_RUN_RUN_H
#define QSOLVE_RUN_RUN_H

#include "run/events.h"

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
    /* An integrator starts at time t from point->values, which then holds every state, discrete and block unknown,
     * and each delay. One that hands over leaves the same behind. */
    double t;
    double next_due;  /* run_rows_before has nothing to do up to this time */
    Referee *referee; /* or NULL */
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
/* Call about every millisecond: native kernels, progress and interrupts. False ends the run. */
bool run_poll(Run *run, double t);
/* Writes the rows up to t and a last one at t, the stop time or that of `terminate`. */
bool run_finish(Run *run, double t);

static inline bool run_must_hand_over(Run *run, double t)
{
    return run->referee && run->stats->work >= run->referee->due && run->referee->review(run->referee, run, t);
}

/* What a unit of each count adds to Stats.work, for the model's own expressions. */
typedef struct {
    double rate; /* the mean number of operations in one */
    double loop; /* in one iteration of an algebraic loop */
} Weights;

Weights run_weights(const Run *run);

/* Leaves the integrator's values at t in the point, for the next engine. */
void run_hand_over(Run *run, double t);
/* A run of its own that starts where this one is at t, with no rows and no messages, to try another engine on. */
Run *run_fork(Run *run, Arena *arena, double t, Stats *stats);

#endif
